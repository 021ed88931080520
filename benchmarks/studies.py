"""Whole commands, as a user waits for them.

    python benchmarks/studies.py

The week of Abilene is measured where SSTDMA_DATA names the folder of public data.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SCENARIOS = Path(__file__).resolve().parents[1] / "scenarios"
PHYSICAL = {
    "satellite.reconfiguration": "2us",
    "satellite.slot": "1us",
    "satellite.link_rate": "696Mbit/s",
    "frame.length": "2ms",
}


def seconds(*arguments: object, settings: dict[str, object] | None = None, **env: str) -> float:
    """The wall time of one command, which may end with either verdict."""
    command = [sys.executable, "-m", "sstdma", *map(str, arguments)]
    command += [f"--set={key}={value}" for key, value in (settings or {}).items()]
    started = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | env)
    if done.returncode > 1 or not done.stdout:
        raise SystemExit(done.stderr)
    return time.perf_counter() - started


def show(what: str, time: float) -> None:
    print(f"{what:52} {time:6.2f} s", flush=True)


def main(scratch: Path) -> None:
    d1, half = SCENARIOS / "d1.toml", {"satellite.reconfiguration": 0.5}
    empty = str(scratch / "cache")
    show("D1, first run", seconds("run", d1, settings=half, NUMBA_CACHE_DIR=empty))
    show("D1, once compiled", min(seconds("run", d1, settings=half) for _ in range(5)))
    show("--help", min(seconds("--help") for _ in range(5)))
    million = {"satellite.reconfiguration": 0.1, "run.frames": 10**6}
    show("D1, a million frames", seconds("run", d1, settings=million))

    trace = scratch / "hour.csv"
    rows = "".join(f"{3.6 * at},{at % 5},{at % 7},1500\n" for at in range(1001))
    trace.write_text(f"time,source,destination,size\n{rows}")
    (scratch / "hour.toml").write_text('[traffic]\nfile = "hour.csv"\n')
    hour = min(seconds("run", scratch / "hour.toml", settings=PHYSICAL) for _ in range(2))
    show("An hour of 2 ms frames with 1,001 packets", hour)

    if data := os.environ.get("SSTDMA_DATA"):
        matrix = Path(data, "matrices", "abilene.csv").resolve()
        abilene = PHYSICAL | {"satellite.transponders": 5, "demand.unit": "Mbit/s"}
        abilene |= {"traffic.arrivals": "poisson", "traffic.packet_size": "1500B"}
        show("Abilene, 1,000 static frames", seconds("run", matrix, settings=abilene))
        adaptive = abilene | {"frame.policy": "adaptive"}
        show("Abilene, 1,000 adaptive frames", seconds("run", matrix, settings=adaptive))
        show("Abilene, the overhead study", seconds("overhead", matrix, settings=abilene))
        abilene |= {"traffic.rates": matrix.parents[1] / "series" / "AbileneTM"}
        abilene |= {"traffic.rates_scale": 8 / 3e6, "traffic.interval": "100ms"}
        week = seconds("run", matrix, settings=abilene | {"demand.diagonal": "drop"})
        show("Abilene's first matrix against its week", week)

    storm = "run", SCENARIOS / "storm.toml", "--jobs"
    seconds(*storm, 1)
    many = {"run.replications": 200}
    one, two = (seconds(*storm, jobs, settings=many) for jobs in (1, 2))
    show("storm.toml, 200 replications, one job", one)
    show(f"The same, two jobs: {one / two:.2f} times as fast", two)

    study = "sweep", d1, "--vary", "run.seed=1:24:1", "--jobs"
    random = half | {"traffic.arrivals": "poisson", "run.frames": 400_000}
    one, two = (seconds(*study, jobs, settings=random) for jobs in (1, 2))
    show("24 points, one job", one)
    show(f"24 points, two jobs: {one / two:.2f} times as fast", two)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
