"""The obvious model: a process for each link, an event for each packet, exact fractions.

It shares no code with `sim`. It is handed the packets, and either the modes or a function that
turns a request into modes.
"""

import math
from collections import defaultdict, deque
from dataclasses import dataclass
from fractions import Fraction

import simpy

DEPARTURE, ARRIVAL, SWITCH = 2, 3, 4


class After(simpy.Event):
    """A timeout with a rank among the events of its instant."""

    def __init__(self, env, delay, rank):
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, rank, delay)


@dataclass
class Packet:
    arrival: Fraction
    link: tuple
    size: Fraction
    status: str = "queued"
    departure: Fraction | None = None
    sent: Fraction = 0


class Oracle:
    def __init__(
        self, packets, dead, length=None, fragment=True, buffer=None, buffer_slots=None, guard=0
    ):
        self.env = simpy.Environment()
        self.packets, self.dead, self.length, self.fragment = packets, dead, length, fragment
        self.buffer, self.buffer_slots = buffer or math.inf, buffer_slots or math.inf
        self.queues, self.waiting, self.peak = defaultdict(deque), {}, defaultdict(int)
        self.guard, self.guard_time = guard, 0
        self.granted, self.sending, self.frame_times = [], [], []
        self.env.process(self.arrive())

    def arrive(self):
        for packet in self.packets:
            yield After(self.env, packet.arrival - self.env.now, ARRIVAL)
            queue = self.queues[packet.link]
            held = sum(each.size for each in queue) + packet.size
            if len(queue) >= self.buffer or held > self.buffer_slots:
                packet.status = "dropped"
                continue
            queue.append(packet)
            self.peak[packet.link] = max(self.peak[packet.link], len(queue))
            if packet.link in self.waiting:
                self.waiting.pop(packet.link).succeed()

    def window(self, link, close):
        env, queue = self.env, self.queues[link]
        if self.guard:
            self.guard_time += min(self.guard, close - env.now)
            yield After(env, min(self.guard, close - env.now), SWITCH)
        while env.now < close:
            if not queue:
                self.waiting[link] = env.event()
                yield self.waiting[link]
                continue
            packet = queue[0]
            turn = min(packet.size - packet.sent, close - env.now)
            if turn < packet.size and not self.fragment:
                return
            self.sending.append((link, env.now, env.now + turn))
            yield After(env, turn, DEPARTURE)
            packet.sent += turn
            if packet.sent == packet.size:
                packet.status, packet.departure = "delivered", env.now
                queue.popleft()

    def frame(self, modes):
        env, began, lit = self.env, self.env.now, {}
        for index, (duration, links) in enumerate(modes):
            yield After(env, self.dead, SWITCH)
            for link in links:
                stays = not self.dead and index and link in modes[index - 1][1]
                lit[link] = lit[link] if stays else env.now
                ready = min(max(lit[link] + self.guard, env.now), env.now + duration)
                self.granted.append((link, ready, env.now + duration))
                if stays:
                    continue
                close = env.now + duration
                for later, later_links in modes[index + 1 :]:
                    if self.dead or link not in later_links:
                        break
                    close += later
                env.process(self.window(link, close))
            yield After(env, duration, SWITCH)
        yield After(env, max(began + (self.length or 0) - env.now, 0), SWITCH)
        self.frame_times.append(env.now - began)

    def busy(self):
        return any(packet.status == "queued" for packet in self.packets)

    def static(self, modes, until):
        while self.busy() and self.env.now < until:
            yield from self.frame(modes)

    def request(self, delay):
        """From the whole history: the backlog `delay` ago, less what was granted since."""
        then, asked = self.env.now - delay, defaultdict(int)
        for packet in self.packets:
            if packet.arrival <= then and packet.status != "dropped":
                asked[packet.link] += packet.size
        for link, start, end in self.sending:
            asked[link] -= max(min(end, then) - start, 0)
        for link, start, end in self.granted:
            asked[link] -= max(end - max(start, then), 0)
        return {link: work for link, work in asked.items() if work > 0}

    def adaptive(self, plan, delay, until):
        yield After(self.env, 0, SWITCH)
        while self.busy() and self.env.now < until:
            if request := self.request(delay):
                yield from self.frame(plan(request))
            elif self.length:
                yield from self.frame([])
            else:
                events = [each.arrival for each in self.packets] + [w[2] for w in self.granted]
                wake = min(time + delay for time in events if time + delay > self.env.now)
                yield After(self.env, wake - self.env.now, SWITCH)

    def run(self, process):
        self.env.run(self.env.process(process))
        return self.packets
