"""Plans: modes with their durations and links, as JSON, as a table, or as SNS3 has them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from scheduler.schedule import Link, Mode
from sstdma.readers.documents import as_cell, is_json, member, read_json
from sstdma.readers.names import quoted
from sstdma.readers.options import TextOptions
from sstdma.readers.plans import sns3
from sstdma.readers.plans.draft import Draft
from sstdma.readers.plans.timetable import read_timetable
from sstdma.readers.source import Source
from sstdma.readers.tables.headings import ROLES
from sstdma.readers.tables.numbers import Numbers
from sstdma.readers.tables.table import read_table
from sstdma.words import counted


@dataclass(frozen=True)
class Plan:
    """Modes as they are written, legal or not, and what else the file states."""

    modes: tuple[Mode, ...]
    transponders: int | None = None
    reconfiguration: float | None = None
    notes: tuple[str, ...] = ()
    guard: float | None = None
    beams: Mapping[str, str] = field(default_factory=dict)
    """The beam that the plan gives each station."""


def read_plan(
    path: Path, transmitters: Sequence[str], receivers: Sequence[str], form: str | None = None
) -> Plan:
    """The plan in a file, with its stations as indexes into those given.

    `form` is `sns3`, `csv` or `json`, where that is known.
    """
    source = Source(path, TextOptions())
    if form and (form == "json") != is_json(source):
        raise source.error(f"is not in the format that schedule.format names, {form}")
    if is_json(source):
        return _from_json(source, transmitters, receivers)
    if form == "sns3" or (not form and sns3.resembles(source, transmitters)):
        what, read = "SNS3's lines", sns3.read_sns3(source, transmitters, receivers)
    else:
        table = read_table(source)
        draft = Draft(table.numbers, transmitters, receivers)
        read_timetable(table, draft)
        what, read = "a table", draft.finish()
    slots, links = sum(mode.duration for mode in read), sum(len(mode.links) for mode in read)
    sizes = f"{counted(len(read), 'mode')}, {counted(links, 'link')}, total {slots:,} slots"
    source.note(f"read {what} as a plan of {sizes}")
    return Plan(read, notes=tuple(source.notes))


def _from_json(
    source: Source[TextOptions], transmitters: Sequence[str], receivers: Sequence[str]
) -> Plan:
    document = read_json(source)
    modes = document if isinstance(document, list) else member(document, "modes")
    if not isinstance(modes, list):
        raise source.error('holds no plan: expected an object with a list of "modes"')
    draft = Draft(Numbers(source, mark="."), transmitters, receivers)
    for number, mode in enumerate(modes, 1):
        _read_mode(draft, f"mode {number}", mode)
    if (transponders := member(document, "transponders")) is not None:
        transponders = draft.whole("transponders", as_cell(transponders))
    if (reconfiguration := member(document, "reconfiguration")) is not None:
        reconfiguration = float(draft.number("reconfiguration", as_cell(reconfiguration)))
    if (guard := member(document, "guard")) is not None:
        guard = float(draft.number("guard", as_cell(guard)))
    if not isinstance(beams := member(document, "beams") or {}, dict):
        raise source.error('"beams" must be an object that gives each station its beam')
    chosen = {station: as_cell(beam) for station, beam in beams.items()}
    return Plan(draft.finish(), transponders, reconfiguration, tuple(source.notes), guard, chosen)


def _read_mode(draft: Draft, place: str, mode: object) -> None:
    duration, links = member(mode, *ROLES["duration"]), member(mode, *ROLES["links"])
    if isinstance(links, dict | str):
        links = [links] if isinstance(links, str) else list(map(list, links.items()))
    if duration is None or not isinstance(links, list):
        draft.faults.append(f'{place} needs a "duration" and a list of "links"')
        return
    slots = draft.whole(f"{place}: the duration", as_cell(duration))
    pairs = tuple(pair for link in links for pair in _read_link(draft, place, link))
    draft.modes.append(Mode(slots, pairs))


def _read_link(draft: Draft, place: str, link: object) -> list[Link]:
    if isinstance(link, str):
        return draft.written_links(place, link)
    if isinstance(link, dict):
        link = [member(link, *ROLES["source"]), member(link, *ROLES["destination"])]
    if isinstance(link, list) and len(link) == 2 and None not in link:
        return draft.link(place, *(end if isinstance(end, str) else as_cell(end) for end in link))
    draft.faults.append(f"{place}: {quoted(link)} is not a transmitter and a receiver")
    return []
