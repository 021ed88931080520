"""How often the intervals of settled runs hold the truth.

    python benchmarks/verdicts.py [SEEDS]

Every run has the default length. The truth is a formula for one window, and otherwise a run that
is 100 times as long.
"""

import logging
import statistics
import sys

import sstdma

FOUR = [[0, 12, 5, 8], [9, 0, 14, 3], [4, 7, 0, 10], [11, 2, 6, 0]]
POISSON = {"schedule.algorithm": "quick", "traffic.arrivals": "poisson"}
WINDOW = POISSON | {"frame.length": 4, "frame.spare": "idle", "traffic.fragment": False}
SWITCH = POISSON | {"satellite.transponders": 3, "satellite.reconfiguration": 0.5}
ADAPTIVE = SWITCH | {"frame.policy": "adaptive", "satellite.reconfiguration": 2}


def measure(name, demand, settings, seeds, mean=None):
    runs = [sstdma.run(demand, settings | {"run.seed": seed}) for seed in range(seeds)]
    settled = [run for run in runs if run.settled]
    length = 100 * statistics.median(run.duration * run.replications for run in runs)
    long = {"run.seed": seeds, "run.duration": length, "run.replications": 1}
    truth = sstdma.run(demand, settings | long).delay
    truth["mean"] = mean or truth["mean"]
    held = {
        key: sum(abs(run.delay[key] - truth[key]) <= run.ci95[f"{key}_delay"] for run in settled)
        for key in ("mean", "p99")
    }
    frames = statistics.median(run.frames for run in runs)
    print(
        f"{name:40} settled {len(settled):4}  hold the mean {held['mean']:4}  "
        f"hold p99 {held['p99']:4}  frames {frames:8,.0f}",
        flush=True,
    )


def main(seeds):
    logging.disable(logging.WARNING)
    for utilisation, runs in (0.5, 1), (0.8, 1), (0.95, 1), (0.95, 5):
        settings = WINDOW | {"traffic.load": utilisation / 4, "run.replications": runs}
        name = f"one window at {utilisation}, replications {runs}"
        measure(name, [[1]], settings, seeds, 2 / (1 - utilisation) + 1)
    for name, settings in {
        "static at 0.7": SWITCH | {"traffic.load": 0.7},
        "static at 0.7, bursty": SWITCH | {"traffic.load": 0.7, "traffic.arrivals": "bursty"},
        "adaptive at 0.9, frames of 40": ADAPTIVE | {"traffic.load": 0.9, "frame.length": 40},
        "adaptive at 0.8, free frames": ADAPTIVE | {"traffic.load": 0.8},
    }.items():
        measure(name, FOUR, settings, seeds)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
