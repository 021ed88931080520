"""Plans for delay, for capacity and for whole packets, on public data.

    SSTDMA_DATA=... python benchmarks/objectives.py

It reads the folder that SSTDMA_DATA names, and its sibling `benchmark`. Times are CPU seconds of a
whole run, once compiled.
"""

import csv
import logging
import os
import time
from pathlib import Path
from statistics import mean

import sstdma

DATA = Path(os.environ.get("SSTDMA_DATA", "absent")).resolve()
ABILENE = {
    "satellite": {
        "transponders": 5,
        "reconfiguration": "2 us",
        "slot": "1 us",
        "link_rate": "696 Mbit/s",
    },
    "demand": {"file": DATA / "matrices" / "abilene.csv", "unit": "Mbit/s"},
    "frame": {"length": "2 ms"},
    "traffic": {"arrivals": "poisson", "packet_size": "1500 B"},
    "run": {"frames": 1000},
}


def timed(scenario, settings):
    began = time.process_time()
    return sstdma.run(scenario, settings), time.process_time() - began


def delay():
    folder, ratios = DATA.parent / "benchmark" / "delay", []
    with (folder / "cases.csv").open() as file:
        cases = list(csv.DictReader(file))
    for case in cases:
        result, seconds = timed(folder / case["scenario"], {"schedule.objective": "delay"})
        own, shortest = result.delay["mean"], result.baseline["mean_delay"]
        ratios.append(own / float(case["mean_annealed"]))
        print(
            f"{case['scenario']:20} {result.verdict}  mean {own:7.1f}  "
            f"{ratios[-1]:.3f} of annealed  "
            f"{own / shortest:.2f} of the shortest frame's  {seconds:.1f} s",
            flush=True,
        )
    print(f"against annealed: mean {mean(ratios):.3f}, worst {max(ratios):.3f}")


def main():
    logging.disable(logging.WARNING)
    sstdma.run([[1, 2], [2, 1]], {"schedule.objective": "delay", "traffic.arrivals": "poisson"})
    delay()
    for name, settings in {
        "whole packets": {"traffic.fragment": False},
        "capacity at 1.3": {"demand.scale": 1.3, "schedule.objective": "capacity"},
    }.items():
        result, seconds = timed(ABILENE, settings)
        least = 1 + min(row["headroom"] for row in result.pairs)
        print(
            f"Abilene, {name}: {result.verdict}, {len(result.plan.modes)} modes, every pair gets "
            f"{least:.1%} of its traffic, {seconds:.1f} s"
        )


if __name__ == "__main__":
    main()
