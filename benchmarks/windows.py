"""Measure schedules whose windows count: python benchmarks/windows.py [SUITE]...

The suites `unsplit` and `openshop`, and a part of `guards`, read public data from the folder that
SSTDMA_DATA names and from its sibling `benchmark`. Times are CPU seconds, once compiled.
"""

import argparse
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


def timed(demand, k, d, algorithm="auto", max_modes=None, **switch):
    problem, began = replace(Problem.numbered(demand, k, d), **switch), time.process_time()
    return solve(problem, Method(algorithm, max_modes=max_modes)), time.process_time() - began


def present(path):
    if not path.exists():
        print(f"{path.name} is skipped: set SSTDMA_DATA to the folder of public data")
    return path.exists()


def against_records(table, d):
    """Transmission times over those of a table of public results."""
    if not present(table):
        return
    excess, times = {"auto": [], "quick": []}, []
    for name, record in list(csv.reader(table.read_text().splitlines()))[1:]:
        demand = np.loadtxt(table.parent / name, np.int64, delimiter=",")
        for algorithm in ("quick", "auto"):
            schedule, seconds = timed(demand, min(demand.shape), d, algorithm, split=False)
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


def unsplit():
    """Each demand in one mode, beside the proved optima."""
    against_records(DATA / "unsplit" / "optima.csv", Fraction(1, 10**6))


def openshop():
    """One window for each demand with d = 0, beside the best known frames."""
    against_records(DATA / "openshop" / "best.csv", 0)


def guards():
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
        lit, seconds = timed(demand, k, 0, guard=Fraction(guard))
        others = {
            "quick": timed(demand, k, 0, "quick", guard=Fraction(guard)),
            "unsplit": timed(demand, k, 0, guard=Fraction(guard), split=False),
            "as d": timed(demand, k, guard),
        }
        print(
            f"{name:13} guard {guard:>4}  L {least_time(lit.problem):5}"
            f"  bound {lit.lower_bound!s:>5}  auto {lit.frame_time!s:>5} in {seconds:.1f} s",
            *(f" {label} {float(other.frame_time):g}" for label, (other, _) in others.items()),
        )


def sizes():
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
        schedule, seconds = timed(rng.integers(1, top + 1, (256, 256)), k, d, **switch)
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


def main():
    suites = {suite.__name__: suite for suite in (unsplit, openshop, guards, sizes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(suites))
    options = parser.parse_args()
    if unknown := set(options.suites) - set(suites):
        parser.error(f"no suite {min(unknown)!r}")
    for d in (0, 1):  # Compile.
        timed(np.random.default_rng(1).integers(1, 99, (4, 4)), 3, d, split=False)
    for name in options.suites or suites:
        print(f"\n{name}: {suites[name].__doc__}")
        suites[name]()


if __name__ == "__main__":
    main()
