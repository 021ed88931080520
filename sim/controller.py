"""The controller, which hands the switch one frame after another."""

from abc import ABC, abstractmethod

import numpy as np
from simpy.events import ProcessGenerator

from scheduler import Matrix
from sim.inputs.clock import NEVER, Environment
from sim.inputs.settings import grants, windows
from sim.inputs.setup import Setup
from sim.skipping import Pace, next_news, skip_frames
from sim.stations import Stations
from sim.switch import Switch


class Controller(ABC):
    """Runs frames while packets arrive, and then until the queues are empty."""

    def __init__(self, env: Environment, setup: Setup, switch: Switch, stations: Stations) -> None:
        self.env, self.setup, self.switch, self.stations = env, setup, switch, stations

    @abstractmethod
    def run(self) -> ProcessGenerator:
        """The controller's process."""

    def drain_limit(self) -> int:
        """The tick after which no frame begins."""
        end, least = self.stations.arrivals_end, self.setup.clock.ticks(self.setup.least_drain)
        return min(end + max(end // 4, least), NEVER // 2)


class StaticController(Controller):
    """Every frame repeats one schedule."""

    def run(self) -> ProcessGenerator:
        switch, stations = self.switch, self.stations
        frame = switch.load(self.setup.schedule.modes)
        granted, longest = grants(windows(frame), len(self.setup.traffic.pairs))
        stations.queues.set_reach((granted > 0) * NEVER if self.setup.fragment else longest)
        pace = Pace(switch, len(frame), self.setup.chunk)
        while stations.arriving():
            stations.frame_begins()
            yield from switch.play(frame)
            if pace.is_due():
                yield from pace.skip_silence()
        for _ in pace.frames_to_drain(granted, self.drain_limit()):
            yield from switch.play(frame)


class AdaptiveController(Controller):
    """Each frame is planned from the backlog as it stood one request delay ago."""

    def __init__(self, env: Environment, setup: Setup, switch: Switch, stations: Stations) -> None:
        super().__init__(env, setup, switch, stations)
        self._planner = setup.planner()
        self._delay = setup.clock.ticks(setup.request_delay)
        self._pairs = tuple(setup.traffic.pairs.T)
        self._granted = np.zeros(len(setup.traffic.pairs), np.int64)
        """The window time given to each pair so far."""
        stations.queues.set_reach(self._largest_packet())

    def run(self) -> ProcessGenerator:
        env, switch, stations = self.env, self.switch, self.stations
        while stations.arriving() or env.now < self.drain_limit():
            if stations.arriving():
                stations.frame_begins()
            request = self._request()
            # A free frame does not begin until there is a request.
            while not request.any() and not switch.frame_length and (news := self._news()) < NEVER:
                yield env.timeout(news - env.now)
                request = self._request()
            if request.any():
                frame = switch.load(self._planner.plan(request))
                for duration, links, _ in frame:
                    self._granted[links[:, 0]] += duration - links[:, 2]
                yield from switch.play(frame)
            elif switch.frame_length and (stations.arriving() or self._news() < NEVER):
                yield from switch.play([])
                news = self._news()
                yield from skip_frames(switch, news if news < NEVER else stations.arrivals_end)
            else:
                yield env.timeout(max(stations.arrivals_end - env.now, 0))
                return

    def _request(self) -> Matrix:
        """The backlog that the controller sees, less what it has granted since, in whole slots."""
        unsent, used = self.stations.backlog(self._delay)
        ticks = np.maximum(unsent - (self._granted - used), 0)
        request = np.zeros(self.setup.schedule.demand.shape, np.int64)
        per_slot = self.setup.clock.per_slot
        request[self._pairs] = (ticks + per_slot - 1) // per_slot
        return request

    def _news(self) -> int:
        """When an empty request can next change, or NEVER."""
        return next_news(self.stations, self.setup.fragment) + self._delay

    def _largest_packet(self) -> int:
        """The largest that can ever leave, in ticks."""
        if not self._planner.longest_mode:
            return 0
        return NEVER if self.setup.fragment else self._planner.unit * self.setup.clock.per_slot
