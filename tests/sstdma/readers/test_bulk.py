"""A long log gives in bulk exactly what it gives row by row."""

import random

import numpy as np
import pytest

from sstdma import InputError
from sstdma.readers import read_trace
from sstdma.readers.traces import logs

ODD_ROWS = [
    *("", "# a remark", "Total,,,5,", "7,A,B,0,x", "-1,A,B,5,x", "nan,A,B,5,x", "7,A,,5,x"),
    *("7,A,B,5", "7,A,B,5,x,y", "7,A,B,5,x,", '7, "A",B,5,x', '7,"A\nA",B,5,x', "7,A,B,1_0,x"),
    *("7," + "Long" * 20 + ",B,5,x", "7, Ærø ,東京,5,N/A", '7,A,B,"1,5",x', "7,A,B,5,x # why"),
]


def outcome(path):
    try:
        found = read_trace(path)
    except InputError as error:
        return str(error)
    return [
        each.tolist() if isinstance(each, np.ndarray) else each for each in vars(found).values()
    ]


@pytest.mark.parametrize("odd", [None] * 6 + ODD_ROWS, ids=lambda row: (row or "plain")[:12])
def test_both_ways_agree(tmp_path, monkeypatch, request, odd):
    rng = random.Random(request.node.name)
    names = rng.choice([["A", "B", "Zürich"], ["1", "2", "30"], ["10.0.0.1", "10.0.0.12", ""]])
    quote, separator = rng.choice(['"', ""]), "," if odd is not None else rng.choice(",;\t")
    rows = [("time (ms)", "source", "destination", "size", "class")]
    for at in range(700):
        ends = rng.choices(names[: 2 + at // 400], k=2)
        rows.append((at / 7, *ends, rng.randint(1, 1500), rng.choice(["x", "y", ""])))
    lines = [separator.join(f"{quote}{cell}{quote}" for cell in row) for row in rows]
    lines[500:500] = [] if odd is None else [odd]
    (path := tmp_path / "t.csv").write_text("\n".join(["A title", *lines, ""]), "utf-8")
    row_by_row = outcome(path)
    monkeypatch.setattr(logs, "_LONG", 0)
    if odd is None:
        monkeypatch.setattr(logs, "_batches", pytest.fail)
    assert outcome(path) == row_by_row


def test_a_long_logs_totals_are_no_packet(tmp_path):
    rows = "".join(f"Oslo,Paris,{at},64\n" for at in range(9000))
    (path := tmp_path / "t.csv").write_text(f"from,to,time,size\n{rows}Total,Total,9000,576000\n")
    found = read_trace(path)
    assert (len(found.time), found.transmitters) == (9000, ("Oslo",))
