import pytest


def warnings(matrices, trace, usual, other):
    """From a list of pairs and from a trace, in which one name is common and the other rare."""
    pairs = [(usual, "Hub"), ("Hub", usual), (usual, "Relay"), (other, "Hub")]
    listed = matrices("from;to;value\n" + "".join(f"{a};{b};1\n" for a, b in pairs))
    logged = trace("time;from;to\n" + "".join(f"1;{a};{b}\n" for a, b in pairs))
    return [note for note in listed.notes + logged.notes if note.startswith("warning: ")]


@pytest.mark.parametrize(
    ("usual", "slip"),
    [
        ("Oslo", "Oslo."),
        ("Oslo", "Olso"),
        ("Madrid", "Madird"),
        ("Lisbon", "Lisbn"),
        ("Lisbon", "Lisbin"),
        ("Zürich", "Zurich"),
        ("New York", "NewYork"),
        ("GW-1", "GW1"),
    ],
)
def test_a_slip_gets_a_warning(matrices, trace, usual, slip):
    expected = (
        f"warning: input.csv: {slip!r} and {usual!r} are read as two stations; is one misspelt?"
    )
    assert warnings(matrices, trace, usual, slip) == [expected] * 2


@pytest.mark.parametrize(
    ("usual", "other"),
    [
        ("T1", "T2"),
        ("Beam 1", "Beam 11"),
        ("10.1.11.1", "10.11.1.1"),
        ("fe80::abcd", "fe80::abce"),
        ("Gateway A", "Gateway B"),
        ("siteA", "siteB"),
        ("EGLL", "EGLC"),
        ("North", "South"),
        ("West", "East"),
        ("Zambia", "Gambia"),
        ("gwa", "gwb"),
        ("Austria", "Australia"),
        ("北京一号", "北京二号"),
    ],
)
def test_names_that_differ_on_purpose_get_none(matrices, trace, usual, other):
    assert warnings(matrices, trace, usual, other) == []


def test_like_names_that_are_equally_common_get_none(matrices):
    read = matrices("from,to,value\nGambia,Zambia,1\nZambia,Gambia,2\n")
    assert len(read.notes) == 1
