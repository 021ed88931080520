"""The suite of schedules.py for payloads with limits."""

import csv
import logging
import os
import resource
import time
from pathlib import Path
from statistics import mean

from scheduler import Method, solve
from sstdma.scenario.document import Scenario
from sstdma.scenario.planning import planning_of

DATA = Path(os.environ.get("SSTDMA_DATA", "absent")).resolve()
CASES = DATA.parent / "benchmark" / "payloads"
RULES = ["quick", "largest-first", "round-robin"]
DISTANCES = 1.7, 1.9, 2.6, 3.4
PHILADELPHIA = {"p1": (186, 222, 275, 360), "p3": (110, 125, 180, 258)}
"""The least frames at those distances, with 21 transponders and d = 0."""


def problem_of(scenario):
    return planning_of(Scenario.of(scenario))[0].problem


def timed(problem, limits):
    began = time.process_time()
    schedule = solve(problem, Method(**limits))
    return schedule, time.process_time() - began


def payloads(limits):
    """Carriers, beams, crosslinks and interference: frame time over L + d S."""
    if not (CASES / "cases.csv").exists():
        print("skipped: set SSTDMA_DATA to the folder of public data")
        return
    logging.getLogger("sstdma").setLevel(logging.ERROR)
    rows = list(csv.DictReader((CASES / "cases.csv").read_text().splitlines()))
    problems = [problem_of(CASES / row["scenario"]) for row in rows]
    for problem in problems:  # Compile.
        solve(problem, Method(effort=0.1))
    reference_cases(rows, problems, limits)
    philadelphia(limits)
    print(f"peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")


def reference_cases(rows, problems, limits):
    names = ["auto", "priced", *RULES]
    print(f"{'':21}{'L + d S':>8}" + "".join(f"{name:>14}" for name in names))
    ratios = []
    for row, problem in zip(rows, problems, strict=True):
        schedule, seconds = timed(problem, limits)
        others = [solve(problem, Method(rule)).frame_time for rule in RULES]
        frames, bound = [schedule.frame_time, int(row["priced"]), *others], int(row["lower_bound"])
        ratios.append([float(frame / bound) for frame in frames])
        print(
            f"{Path(row['scenario']).stem:21}{bound:8}"
            + "".join(f"{frame!s:>14}" for frame in frames)
            + f"  {len(schedule.modes):3} modes  {seconds:.1f} s"
        )
    print(f"{'mean':29}" + "".join(f"{mean(each):14.4f}" for each in zip(*ratios, strict=True)))


def philadelphia(limits):
    for name, optima in PHILADELPHIA.items():
        for distance, optimum in zip(DISTANCES, optima, strict=True):
            scenario = {
                "stations": {"file": str(DATA / "hopping" / f"philadelphia-{name}.csv")},
                "satellite": {"transponders": 21},
                "interference": {"distance": distance},
            }
            schedule, seconds = timed(problem_of(scenario), limits)
            print(
                f"Philadelphia {name}, distance {distance}  frame {schedule.frame_time}  "
                f"optimum {optimum}  {seconds:.2f} s"
            )
