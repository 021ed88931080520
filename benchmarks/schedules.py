"""Measure the scheduler: python benchmarks/schedules.py [SUITE]... [--time-limit SECONDS]

Public data is read from the folder that SSTDMA_DATA names and from its sibling `benchmark`; a suite
says if it skips any. Times are CPU seconds, once compiled.
"""

import argparse
import csv
import os
import resource
import time
import tomllib
from collections import Counter
from fractions import Fraction
from pathlib import Path
from statistics import mean

import numpy as np
import windows
from payloads import payloads

from scheduler import ALGORITHMS, Method, Problem, find_modes, solve, trade_off
from scheduler.search import score

DATA = Path(os.environ.get("SSTDMA_DATA", "absent")).resolve()
SCENARIOS = Path(__file__).parents[1] / "scenarios"
RULES = ["solstice", "bottleneck", "eclipse", "rounded"]


def dense(m, n):
    return np.random.default_rng(1).integers(1, 101, (m, n))


def skewed(n):
    """Four permutations share 70% of 10,000 slots and twelve share 30%, with noise."""
    rng = np.random.default_rng(2)
    demand = sum(slots * rng.permutation(np.eye(n)) for slots in [1750] * 4 + [250] * 12)
    return (demand + rng.normal(0, 30, (n, n)) * (demand > 0)).round().astype(np.int64)


def gravity(n):
    """Stations of very different sizes."""
    rng = np.random.default_rng(3)
    sizes = np.outer(rng.lognormal(size=n), rng.lognormal(size=n))
    return (20 * sizes * rng.lognormal(size=(n, n))).astype(np.int64)


def sparse(n):
    rng = np.random.default_rng(4)
    return rng.integers(1, 10**9, (n, n)) * (rng.random((n, n)) < 0.275)


def full(n, rng):
    """n² random permutations share 10,000 slots."""
    cuts = np.sort(rng.choice(9999, n * n - 1, replace=False)) + 1
    shares = np.diff([0, *cuts, 10_000])
    return sum(slots * rng.permutation(np.eye(n, dtype=np.int64)) for slots in shares)


def timed(demand, k, d, algorithm="auto", **limits):
    began = time.process_time()
    schedule = solve(Problem.numbered(demand, k, d), Method(algorithm, **limits))
    return schedule, time.process_time() - began


def table(folder, name):
    """Each row of a table of public results, with its matrix."""
    if not (folder / name).exists():
        print("skipped: set SSTDMA_DATA to the folder of public data")
        return []
    rows = csv.DictReader((folder / name).read_text().splitlines())
    return [(row, np.loadtxt(folder / row["matrix"], dtype=np.int64)) for row in rows]


def small(limits):
    """`auto` against the proved optimum: the paper's scenarios, shuffled, at twelve overheads."""
    rng = np.random.default_rng(5)
    for name in ("d1", "d2", "d3", "d4", "d5", "d6", "gueret"):
        scenario = tomllib.loads((SCENARIOS / f"{name}.toml").read_text("utf-8"))
        demand, k = np.array(scenario["demand"]["matrix"]), scenario["satellite"]["transponders"]
        front = trade_off(Problem.numbered(demand, k, 0))
        assert all(point.optimal for point in front)
        hits, slowest = 0, 0
        for d in [Fraction(halves, 2) for halves in range(11)] + [100]:
            shuffled = rng.permutation(rng.permutation(demand), axis=1)
            schedule, seconds = timed(shuffled, k, d, **limits)
            hits += score(schedule.modes, d) == min(score(point.modes, d) for point in front)
            slowest = max(slowest, seconds)
        print(f"{name:7} optimal {hits} of 12 times, in at most {slowest:.2f} s")


def synthetic(limits):
    """Every algorithm but `exact`: frame time over the lower bound, and seconds in all."""
    problems = [
        (dense(16, 16), 16, 20),
        (dense(12, 20), 5, 10),
        (skewed(32), 32, 100),
        (gravity(20), 6, 10),
    ]
    print(f"{'':15} dense 16  dense 12x20  skewed 32  gravity 20")
    for name in ALGORITHMS:
        if name != "exact":
            timed(dense(3, 3), 2, 1, name)
            runs = [timed(*problem, name, **limits) for problem in problems]
            ratios = "".join(f"{1 + schedule.gap:11.3f}" for schedule, _ in runs)
            print(f"{name:14}{ratios}{sum(seconds for _, seconds in runs):9.3f} s")


def cases(limits):
    """`auto` on the reference cases: frame time over their bound, L + d S."""
    ratios = []
    for row, demand in table(DATA.parent / "benchmark", "cases.csv"):
        k, d = int(row["transponders"]), int(row["reconfiguration"])
        schedule, seconds = timed(demand, k, d, **limits)
        ratios.append(float(schedule.frame_time / int(row["lower_bound"])))
        print(
            f"{row['matrix']:15} k {k:3} d {d:3}  frame {schedule.frame_time!s:>5} "
            f"({ratios[-1]:.3f})  best rule {min(int(row[rule]) for rule in RULES):5}  "
            f"gap {schedule.gap:.3f}  {seconds:.1f} s"
        )
    if ratios:
        print(f"mean {mean(ratios):.4f}")


def qoblib(limits):
    """Modes at the least transmission time, beside the published record."""
    totals = Counter()
    for row, demand in table(DATA / "qoblib", "modes.csv"):
        schedule, seconds = timed(demand, len(demand), 0, **limits)
        assert schedule.transmission_time == int(row["line_sum"])
        totals.update(auto=len(schedule.modes), record=int(row["rcs"]))
        print(f"{row['matrix']:15} {len(schedule.modes):3}  record {row['rcs']}  {seconds:.1f} s")
    print(*(f"{name} {total}" for name, total in totals.items()))


def squares(limits):
    """Modes at the least transmission time, on five random squares with equal line sums."""
    rng = np.random.default_rng(7)
    for n in range(5, 9):
        runs = [timed(full(n, rng), n, 0, **limits) for _ in range(5)]
        modes = [len(schedule.modes) for schedule, _ in runs]
        print(f"{n} x {n}  {sum(modes):3} {modes}  at most {max(s for _, s in runs):.1f} s")


def large(limits):
    """Large matrices. The memory is the peak of the process so far."""
    for name, demand, k, d, algorithm in [
        ("dense 256", dense(256, 256), 64, 10, "auto"),
        ("dense 256", dense(256, 256), 256, 10, "auto"),
        ("sparse 400", sparse(400), 400, 0, "bottleneck"),
        ("sparse 400", sparse(400), 40, 0, "bottleneck"),
        ("sparse 400", sparse(400), 2, 0, "bottleneck"),
        ("dense 1024", dense(1024, 1024), 1024, 10, "auto"),
        ("dense 1024", dense(1024, 1024), 32, 10, "auto"),
    ]:
        schedule, seconds = timed(demand, k, d, algorithm, **limits)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        print(
            f"{name:13} k {k:4} d {d:2} {algorithm:10}  gap {schedule.gap:.4f}  "
            f"{len(schedule.modes):5} modes  {seconds:.1f} s  {peak} MB"
        )


def frames(limits):
    """One call of `quick` at 12 x 12, check included, as adaptive frames make it."""
    demands = np.random.default_rng(6).integers(0, 21, (1000, 12, 12))
    for k in (12, 4):
        began = time.process_time()
        for demand in demands:
            find_modes(Problem.numbered(demand, k, 1), Method("quick"))
        print(f"k {k:2}  {(time.process_time() - began) / len(demands) * 1000:.2f} ms")


def main():
    textbook = small, synthetic, cases, qoblib, squares, large, frames
    others = payloads, windows.unsplit, windows.openshop, windows.guards, windows.sizes
    suites = {suite.__name__: suite for suite in textbook + others}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(suites))
    parser.add_argument("--time-limit", type=float, help="seconds a matrix, for auto")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(suites):
        parser.error(f"no suite {min(unknown)!r}")
    timed(dense(6, 6), 4, 0)  # Compile.
    timed(full(4, np.random.default_rng(0)), 4, 0)
    for d in (0, 1):
        windows.timed(dense(4, 4), 3, d, {}, split=False)
    for name in options.suites or suites:
        print(f"\n{name}: {suites[name].__doc__}")
        suites[name]({"time_limit": options.time_limit})


if __name__ == "__main__":
    main()
