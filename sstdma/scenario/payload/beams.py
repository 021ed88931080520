"""Stations that share a beam, and the choice of a beam for those that can hop."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheduler import Floats, Limit
from sstdma.errors import suggestion
from sstdma.scenario.payload.ground import SIDES, Ground

_NODES = 20_000
"""The search for the best choice looks at no more branches than this."""


@dataclass(frozen=True, eq=False)
class Beams:
    """The beams of the station table."""

    ground: Ground

    @cached_property
    def options(self) -> dict[str, tuple[str, ...]]:
        """The beams that each station can use, by its name in the demand."""
        ground = self.ground
        return {
            name: beams
            for side in SIDES
            for name, beams in zip(ground.names(side), ground.column(side, "beams"), strict=True)
            if beams
        }

    @cached_property
    def carriers(self) -> dict[str, int]:
        """The links up, and as many down, that each beam holds."""
        scenario, given = self.ground.scenario, self.ground.scenario.keys.beams.carriers
        names = list(dict.fromkeys(beam for beams in self.options.values() for beam in beams))
        if not isinstance(given, dict):
            return dict.fromkeys(names, given or 1)
        for name in given.keys() - set(names):
            cause = f"no station is in the beam {name!r}{suggestion(name, names)}"
            raise scenario.refuse("beams.carriers", cause)
        return dict.fromkeys(names, 1) | given

    @property
    def can_hop(self) -> bool:
        """Whether any station has a choice."""
        return any(len(beams) > 1 for beams in self.options.values())

    def limits(self, chosen: Mapping[str, str]) -> list[Limit]:
        """Two for each beam: up and down."""
        rows, columns = (range(len(self.ground.names(side))) for side in SIDES)
        limits = []
        for beam, links in self.carriers.items():
            up, down = (
                tuple(
                    at for at, name in enumerate(self.ground.names(s)) if chosen.get(name) == beam
                )
                for s in SIDES
            )
            limits.append(Limit(f"the uplink of beam {beam}", links, up, columns))
            limits.append(Limit(f"the downlink of beam {beam}", links, rows, down))
        return limits

    def choose(self, demand: Floats, fixed: Mapping[str, str]) -> dict[str, str]:
        """A beam for each station: a plan's, or else so that L is least, and then S."""
        options = dict(self.options)
        for name in fixed.keys() & options.keys():
            if fixed[name] not in options[name]:
                raise self.ground.scenario.error(
                    f"the plan puts {name} in the beam {fixed[name]}, "
                    f"but it can use only {' or '.join(options[name])}"
                )
            options[name] = (fixed[name],)
        if all(len(beams) == 1 for beams in options.values()) or not demand.any():
            return {name: beams[0] for name, beams in options.items()}
        return self._best(options, demand)

    def _best(self, options: dict[str, tuple[str, ...]], demand: Floats) -> dict[str, str]:
        """An integer program: a variable for each station and beam, and one for the worst load."""
        from scipy.optimize import LinearConstraint, milp  # Slow to import.

        choices = [(name, beam) for name, beams in options.items() for beam in beams]
        one_each = np.array([[own == name for own, _ in choices] + [0] for name in options], float)
        constraints, chosen = [LinearConstraint(one_each, 1, 1)], np.zeros(0)
        for matrix in demand, np.sign(demand):
            loads = self._loads(choices, matrix)
            scale = loads.max() or 1
            below_busiest = np.column_stack([loads / scale, np.full(len(loads), -1.0)])
            found = milp(
                np.append(np.zeros(len(choices)), 1),
                integrality=np.append(np.ones(len(choices)), 0),
                constraints=[*constraints, LinearConstraint(below_busiest, ub=0)],
                options={"node_limit": _NODES, "mip_rel_gap": 0.01 / max(matrix.sum(), 1e4)},
            )
            if found.x is None:
                break
            chosen = np.rint(found.x[:-1])
            # Fewer modes must not cost transmission time.
            most = np.ceil((loads @ chosen).max() - 1e-9)
            constraints.append(LinearConstraint(np.column_stack([loads, 0 * loads[:, 0]]), ub=most))
        first = {name: beams[0] for name, beams in options.items()}
        return first | dict(choices[at] for at in np.flatnonzero(chosen))

    def _loads(self, choices: list[tuple[str, str]], demand: Floats) -> Floats:
        """What each choice adds to each link of each beam, up and down."""
        beams = {beam: at for at, beam in enumerate(self.carriers)}
        loads = np.zeros((2, len(beams), len(choices)))
        for way, (side, sums) in enumerate(zip(SIDES, (demand.sum(1), demand.sum(0)), strict=True)):
            own = dict(zip(self.ground.names(side), sums, strict=True))
            for at, (name, beam) in enumerate(choices):
                loads[way, beams[beam], at] = own.get(name, 0) / self.carriers[beam]
        return loads.reshape(-1, len(choices))
