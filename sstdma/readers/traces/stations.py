"""Gives each packet its transmitter and receiver."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sstdma.readers.limits import MAX_STATIONS
from sstdma.readers.names import Index, listing, natural, sides, unknown
from sstdma.readers.spelling import warn_of_slips
from sstdma.readers.traces.addresses import Directory
from sstdma.readers.traces.packets import Indexes, Packets, TraceSource
from sstdma.words import counted

Given = Sequence[Sequence[str] | None]
"""The scenario's transmitters and receivers, if it has any."""
_SIDES = ("transmitter", "receiver")


class Side(NamedTuple):
    """The stations on one side, and each packet's among them: -1 if it has none."""

    names: tuple[str, ...]
    indexes: Indexes


def place(source: TraceSource, packets: Packets, given: Given) -> list[Side]:
    """Both sides: by the `pair` key, by the `stations` key, or with each address a station."""
    if source.options.pair or not packets.addresses:
        if packets.addresses:
            source.note(f"put every packet on {source.key('pair')}, whatever its addresses")
        return [_on_one_pair(source, len(packets.time), k, given[k]) for k in (0, 1)]
    return (_by_directory if source.options.stations else _by_name)(source, packets, given)


def _on_one_pair(source: TraceSource, count: int, k: int, given: Sequence[str] | None) -> Side:
    if not source.options.pair and len(given or ()) > 1:
        raise source.error(f"names no stations; {source.fix('pair')} to [transmitter, receiver]")
    name = source.options.pair[k] if source.options.pair else (given or [("T1", "R1")[k]])[0]
    names = tuple(given or [name])
    if (index := Index(names).get(name)) is None:
        raise source.error(f"{source.key('pair')}: {unknown(name, _SIDES[k], names)}")
    return Side(names, np.full(count, index, np.int32))


def _by_name(source: TraceSource, packets: Packets, given: Given) -> list[Side]:
    addresses, fix = list(packets.addresses), source.fix("stations")
    used = [[addresses[a] for a in np.flatnonzero(np.bincount(end))] for end in packets.ends.T]
    result = []
    for k, found in enumerate(sides(*used)):
        names = given[k] or sorted(found, key=natural)
        source.limit(len(names), MAX_STATIONS, f"stations a side; to group addresses, {fix}")
        result.append(side := _side(names, addresses, packets.ends[:, k]))
        if side.indexes.min() < 0:
            stray = addresses[packets.ends[side.indexes.argmin(), k]]
            cause = f"{packets.addresses[stray]}: {unknown(stray, _SIDES[k], names)}"
            raise source.error(f"{cause} (to map addresses to stations, {fix})")
    if not any(given):
        uses: Counter[str] = Counter()
        for names, indexes in result:
            uses.update(dict(zip(names, np.bincount(indexes).tolist(), strict=False)))
        warn_of_slips(source, uses)
    return result


def _by_directory(source: TraceSource, packets: Packets, given: Given) -> list[Side]:
    key, stations = source.key("stations"), list(source.options.stations or ())
    addresses, directory = list(packets.addresses), Directory(source)
    owners = [directory.station(address) or address for address in addresses]
    senders, hearers = (_side(given[k] or stations, owners, packets.ends[:, k]) for k in (0, 1))
    indexes = Index(senders.names), Index(hearers.names)
    for station in stations:
        if all(index.get(station) is None for index in indexes):
            raise source.error(
                f"{key}: {unknown(station, 'station', senders.names + hearers.names)}"
            )
    unmapped = np.column_stack([senders.indexes < 0, hearers.indexes < 0])
    if lost := int(unmapped.any(axis=1).sum()):
        strays = listing([addresses[a] for a in np.unique(packets.ends[unmapped])], 3)
        if lost == len(unmapped):
            raise source.error(f"no packet has both its addresses in {key}, which lacks {strays}")
        source.note(f"skipped {counted(lost, 'packet')} with an address that {key} lacks: {strays}")
    return [senders, hearers]


def _side(names: Sequence[str], owners: list[str], end: Indexes) -> Side:
    positions = map(Index(names).get, owners)
    return Side(tuple(names), np.array([-1 if k is None else k for k in positions], np.int32)[end])
