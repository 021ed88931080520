"""Tables of fades and of MODCODs."""

from fractions import Fraction

import pytest

from sstdma import InputError
from sstdma.readers import TextOptions, read_fades, read_modcods


@pytest.fixture
def written(tmp_path):
    def write(text):
        (path := tmp_path / "t.csv").write_text(text, "utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("time,station,attenuation\n90,Oslo,0\n0,Oslo,2.5\n", None),
        ("0 Oslo 2.5\n90 Oslo 0\n", None),
        ("Rain\nStation;Time (min);Attenuation (dB)\nOslo;0;2,5\nOslo;1,5;0\n", "seconds"),
        ("t,cell,fade\n0,Oslo,2.5 dB\n90000 ms,Oslo,0 dB\n", "seconds"),
        ("time,station,dB\n2026-01-31 23:59:00,Oslo,2.5\n2026-02-01 00:00:30,Oslo,0\n", "stamps"),
        (
            '[{"slot": 0, "station": "Oslo", "attenuation": 2.5},'
            '{"slot": 90, "station": "Oslo", "attenuation": 0}]',
            "slots",
        ),
    ],
)
def test_one_fade_in_many_forms(written, text, unit):
    table = read_fades(written(text), TextOptions())
    start = 1_769_903_940 if unit == "stamps" else 0
    expected = [(start, "Oslo", 2.5, None), (start + 90, "Oslo", 0, None)]
    assert [row[:4] for row in table.rows] == expected
    assert table.time_unit == unit


def test_a_row_has_an_attenuation_or_a_rate(written):
    text = "time,station,attenuation,rate (Mbit/s)\n0.1,A,3,\n0.1,B,,0\n"
    rows = read_fades(written(text), TextOptions()).rows
    assert [row[:4] for row in rows] == [
        (Fraction(1, 10), "A", 3, None),
        (Fraction(1, 10), "B", None, 0),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,station,attenuation,rate\n0,A,3,5e6\n", "line 2: must have either"),
        ("time,station,attenuation\n0,A,\n", "line 2: must have either"),
        ("time,station,attenuation\n-1,A,3\n", "line 2, column 1: the time '-1' is negative"),
        ("time,station,attenuation\n1,A,3\n1,A,4\n", "line 3: A has another value at the same"),
        ("time,station,attenuation\n1 s,A,3\n2,A,4\n", "line 3, column 1: the time '2' needs a"),
        ("time,station,rain\n1,A,3\n", "needs the columns time, station and attenuation or rate"),
        ("time,station,attenuation\n", "has no rows"),
    ],
)
def test_bad_fades_are_refused(written, text, message):
    with pytest.raises(InputError, match=message):
        read_fades(written(text), TextOptions())


def test_modcods_are_read_by_their_headings(written):
    text = "Required Es/N0 (dB);Name;Spectral efficiency\n-2,5;BPSK 1/2;0,5\n"
    assert read_modcods(written(text)) == (("BPSK 1/2", Fraction(1, 2), -2.5),)
    with pytest.raises(InputError, match="line 3, column 2: the modcod 'bpsk 1/2' is there twice"):
        read_modcods(written(text + "1;bpsk 1/2;1\n"))
