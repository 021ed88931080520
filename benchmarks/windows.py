"""The suites of schedules.py for guards and for demands that may not be split."""

import csv
import os
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from statistics import mean

import numpy as np

from scheduler import Method, Problem, find_modes, least_time, solve

DATA = Path(os.environ.get("SSTDMA_DATA", "absent")).resolve()


def timed(demand, k, d, limits, algorithm="auto", **switch):
    problem, began = replace(Problem.numbered(demand, k, d), **switch), time.process_time()
    return solve(problem, Method(algorithm, **limits)), time.process_time() - began


def present(path):
    if not path.exists():
        print(f"{path.name} is skipped: set SSTDMA_DATA to the folder of public data")
    return path.exists()


def against_records(table, d, limits):
    """Transmission times over those of a table of public results."""
    if not present(table):
        return
    excess, times = {"auto": [], "quick": []}, []
    for name, record in list(csv.reader(table.read_text().splitlines()))[1:]:
        demand = np.loadtxt(table.parent / name, np.int64, delimiter=",")
        for algorithm in ("quick", "auto"):
            schedule, seconds = timed(demand, min(demand.shape), d, limits, algorithm, split=False)
            excess[algorithm].append(schedule.transmission_time / int(record) - 1)
        times.append(seconds)
        print(
            f"{name:16} {schedule.transmission_time:5}  record {record:>5}  "
            f"gap {schedule.gap:6.2%}  {len(schedule.modes):3} modes  {seconds:.1f} s"
        )
    for algorithm, shares in excess.items():
        hits = f"{sum(share <= 0 for share in shares)} of {len(shares)} records met"
        print(f"{algorithm:5}  mean {mean(shares):.3%}  worst {max(shares):.3%}  {hits}")
    print(f"auto takes {mean(times):.1f} s on average and {max(times):.1f} s at most")


def unsplit(limits):
    """Each demand in one mode, beside the proved optima."""
    against_records(DATA / "unsplit" / "optima.csv", Fraction(1, 10**6), limits)


def openshop(limits):
    """One window for each demand with d = 0, beside the best known frames."""
    against_records(DATA / "openshop" / "best.csv", 0, limits)


def guards(limits):
    """Frames with a guard at d = 0: the bound, `auto`, without splits, and with as long a d."""
    rng = np.random.default_rng(7)
    full = sum(slots * rng.permutation(np.eye(6, dtype=int)) for slots in (400, 300, 200, 60, 40))
    cases = [("full lines 6", full, 6, guard) for guard in ("1/10", 20)]
    cases.append(("dense 12x20", rng.integers(1, 101, (12, 20)), 5, 10))
    for path, sizes in [
        (DATA / "openshop" / "gp08-01.csv", (1, 5, 20)),
        (DATA.parent / "benchmark" / "dense16.txt", (1, 20)),
    ]:
        if present(path):
            demand = np.loadtxt(path, np.int64, delimiter="," if path.suffix == ".csv" else None)
            cases += [(path.stem, demand, len(demand), guard) for guard in sizes]
    for name, demand, k, guard in cases:
        lit, seconds = timed(demand, k, 0, limits, guard=Fraction(guard))
        others = {
            "quick": timed(demand, k, 0, limits, "quick", guard=Fraction(guard)),
            "unsplit": timed(demand, k, 0, limits, guard=Fraction(guard), split=False),
            "as d": timed(demand, k, guard, limits),
        }
        print(
            f"{name:13} guard {guard:>4}  L {least_time(lit.problem):5}"
            f"  bound {lit.lower_bound!s:>5}  auto {lit.frame_time!s:>5} in {seconds:.1f} s",
            *(f" {label} {float(other.frame_time):g}" for label, (other, _) in others.items()),
        )


def sizes(limits):
    """A dense 256 x 256 matrix, and then `quick` at 12 x 12 as adaptive frames call it."""
    rng, whole, guard = np.random.default_rng(8), {"split": False}, {"guard": Fraction(2)}
    for top, k, d, switch in [
        (100, 256, 10, whole),
        (100, 256, 0, whole),
        (10**12, 256, 0, whole),
        (10**12, 16, 10, whole),
        (10**12, 16, 0, whole),
        (100, 256, 0, guard),
    ]:
        schedule, seconds = timed(rng.integers(1, top + 1, (256, 256)), k, d, limits, **switch)
        print(
            f"up to {top:.0e}  k {k:3}  d {d:2}  {min(switch)}  gap {schedule.gap:6.2%}  "
            f"{len(schedule.modes):5} modes  {seconds:.1f} s"
        )
    demands = rng.integers(0, 21, (500, 12, 12))
    for d, switch in [(1, whole), (0, whole), (1, guard), (0, guard)]:
        began = time.process_time()
        for demand in demands:
            find_modes(replace(Problem.numbered(demand, 12, d), **switch), Method("quick"))
        each = (time.process_time() - began) / len(demands)
        print(f"quick  d {d}  {min(switch)}  {each * 1000:.2f} ms with its check")
