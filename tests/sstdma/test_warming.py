"""A second process compiles the very loops that a first run goes on to need."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import sstdma
from scheduler.compiled import awaits_caching
from sim.loops.queues import play
assert not awaits_caching(play)
assert sstdma.run([[2]], {"traffic.arrivals": "poisson", "schedule.algorithm": "quick"}).frames
print(len(play.stats.cache_hits), len(play.stats.cache_misses))
"""


@pytest.mark.slow
def test_the_run_finds_the_simulator_in_the_cache(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    how = {"cwd": Path(__file__).parents[2], "env": env, "check": True, "text": True}
    subprocess.run([sys.executable, "-m", "sstdma.studies.warming", "poisson"], **how)
    assert (
        subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, **how).stdout == "1 0\n"
    )
