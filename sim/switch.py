"""The satellite's switch matrix: k transponders, each joining one transmitter to one receiver."""

from collections.abc import Sequence

from simpy.events import ProcessGenerator

from scheduler import Mode
from sim.inputs.clock import Environment
from sim.inputs.settings import Setting, Wiring
from sim.inputs.setup import Setup
from sim.meters.stopwatch import Stopwatch
from sim.stations import Stations


class Switch:
    """Steps through the modes that it is given."""

    def __init__(
        self, env: Environment, setup: Setup, stations: Stations, stopwatch: Stopwatch
    ) -> None:
        self.env, self.stations, self.stopwatch = env, stations, stopwatch
        self.reconfiguration = setup.clock.ticks(setup.schedule.reconfiguration)
        self.frame_length = setup.clock.ticks(setup.frame_length or 0)
        self._wiring = Wiring(setup)

    def load(self, modes: Sequence[Mode]) -> list[Setting]:
        """A frame of these modes. One that the hardware could not set passes in the dark."""
        return self._wiring.settings(modes)

    def play(self, frame: Sequence[Setting]) -> ProcessGenerator:
        """One frame: reconfigure and hold, mode after mode, and idle until the frame's end."""
        env, reconfiguration = self.env, self.reconfiguration
        timeout, transmit = env.timeout, self.stations.transmit
        began = closed = env.now
        dark = guarded = 0
        for duration, links, guards in frame:
            if reconfiguration:
                yield timeout(reconfiguration)
            opened = env.now
            dark += opened - closed
            yield timeout(duration)
            closed = env.now
            transmit(links, opened, closed)
            guarded += guards
        if closed < began + self.frame_length:
            yield timeout(began + self.frame_length - closed)
        self.stopwatch.lap(env.now - began, closed - began, dark, guarded)
