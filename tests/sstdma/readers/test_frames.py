"""A DataFrame reads as its own CSV file does; and what the scenario adds to a reading."""

import logging

import numpy as np
import pandas as pd
import pytest

import sstdma

QUICK = {"schedule.algorithm": "quick"}
FLOWS = pd.DataFrame({"to": [*"BAC"], "from": [*"ABA"], "day": [4, 3, 1], "night": [1, 2, 0]})
FRAMES = {
    "columns in another order": pd.DataFrame([[4, 9], [8, 3]], index=[*"AB"], columns=[*"BA"]),
    "no labels": pd.DataFrame(np.array([[0, 4, 1], [3, 0, 2]])),
    "names in a column": pd.DataFrame({"site": [*"AB"], "B": [4, 9], "A": [8, 3]}).iloc[::-1],
    "long": FLOWS.drop(columns="night"),
    "long, filtered": FLOWS.drop(columns="night").iloc[[2, 1]],
    "grouped": FLOWS.groupby(["from", "to"])[["day"]].sum(),
    "pivot with holes": FLOWS.pivot_table("day", "from", "to"),
    "series": pd.DataFrame({"A->B": [4, 1], "B->A": [3, 1]}),
}
TOTALS = dict(zip(FRAMES, [7, 10, 7, 8, 4, 8, 8, 7], strict=True))


def parts(schedule):
    return schedule.demand.tolist(), schedule.transmitters, schedule.receivers


@pytest.mark.parametrize("name", FRAMES)
def test_a_frame_reads_as_its_csv_does(file, name):
    frame, keys = FRAMES[name], QUICK | {"demand.diagonal": "drop"}
    read = sstdma.schedule(frame, keys)
    assert parts(read) == parts(sstdma.schedule(file(frame.to_csv()), keys))
    assert parts(read) == parts(sstdma.schedule({"demand": {"matrix": frame}}, keys))
    assert read.demand.sum() == TOTALS[name]


def test_the_keys_of_a_file_apply_to_a_frame():
    with pytest.raises(sstdma.InputError, match=r"set demand\.columns"):
        sstdma.schedule(FLOWS, QUICK)
    assert sstdma.schedule(FLOWS, QUICK | {"demand.columns": {"value": "night"}}).demand.sum() == 3


def test_a_series_that_starts_empty_gets_a_warning(caplog):
    series = [[[0, 0], [0, 0]], [[0, 4], [3, 0]]]
    with caplog.at_level(logging.WARNING, "sstdma"):
        sstdma.schedule(series, QUICK)
        assert "warning: matrix 0 of the series is empty; set demand.index" in caplog.text
        caplog.clear()
        assert sstdma.schedule(series, QUICK | {"demand.index": 1}).demand.sum() == 7
        assert caplog.messages == []
