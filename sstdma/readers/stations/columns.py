"""Which of a station table's columns holds what."""

import re
from collections.abc import Sequence

from sstdma.errors import suggestion
from sstdma.readers.names import listing, quoted
from sstdma.readers.options import TextOptions
from sstdma.readers.source import Source
from sstdma.readers.tables.headings import is_field, rate_unit, recognise, words

_NOUNS = "station earthstation groundstation terminal cell site node spot zone city location"
_TAGS = ("", "name", "id", "no", "nr", "number", "index")


def _tagged(nouns: str) -> list[str]:
    return [noun + tag for noun in nouns.split() for tag in _TAGS]


# Each role's headings, best first, without units and with all but letters and digits left out.
_HEADINGS = {
    "name": ["name", *_tagged(_NOUNS), "stations", "cells", "label", "id"],
    "beam": [*_tagged("beam spotbeam"), "beams"],
    "satellite": _tagged("satellite sat"),
    "gateway": _tagged("gateway gw"),
    "carriers": ["carriers", "ncarriers", "numcarriers", "numberofcarriers", "maxcarriers"],
    "latitude": ["latitude", "lat", "centerlat", "centrelat"],
    "longitude": ["longitude", "lon", "long", "lng", "centerlon", "centrelon"],
    "x": ["x"],
    "y": ["y"],
    "demand": ["demand", "demands", "trafficdemand", "traffic", "requested", "load"],
    "rate": ["rate", "linkrate", "datarate", "bitrate"],
    "modcod": ["modcod"],
    "esn0": ["esn0", "esno", "clearskyesn0", "esn0clearsky"],
}
_UNITS = {"in", "deg", "degrees", "km", "m", "db", "slots"}


def spelling(heading: str) -> str:
    """`lat` for `Lat (°)` and `lat_deg`, and nothing for a unit alone."""
    parts = re.split(r"[\s_]+", re.sub(r"[(\[（].*", "", heading[:200], flags=re.DOTALL))
    kept = (part for part in parts if part.casefold() not in _UNITS and not rate_unit(part))
    return "".join(words(" ".join(kept)))


def known_roles(cells: Sequence[str]) -> int:
    """How many roles a row would name if it were the header."""
    spelt = set(map(spelling, cells[:100]))
    return sum(not spelt.isdisjoint(headings) for headings in _HEADINGS.values())


def mentions_demand(text: str) -> bool:
    """A quick test, which a table of cells passes."""
    return any(heading in text.casefold() for heading in _HEADINGS["demand"])


def heads_cells(header: Sequence[str]) -> bool:
    """Whether a name and a demand are headed, and nothing that a matrix or a list of pairs has."""
    roles = [
        next((role for role, headings in _HEADINGS.items() if spelling(cell) in headings), None)
        for cell in header
    ]
    known = [role for role in roles if role]
    others = [cell for cell, role in zip(header, roles, strict=True) if cell and not role]
    is_plain = not {"latitude", "esn0", "modcod"}.isdisjoint(known) or all(map(is_field, others))
    is_named = not {"name", "beam"}.isdisjoint(known) and "demand" in known
    is_of_pairs = recognise(others, ("source", "destination", "time"))
    return is_named and is_plain and len(set(known)) == len(known) and not is_of_pairs


def find_roles(source: Source[TextOptions], header: Sequence[str]) -> dict[str, int]:
    """The column of each role that is read. Every other column is reported."""
    spelt = list(map(spelling, header))
    roles: dict[str, int] = {}
    for role, headings in _HEADINGS.items():
        found = [j for heading in headings for j, own in enumerate(spelt) if own == heading]
        if not found and role in ("demand", "carriers", "latitude", "longitude", "modcod"):
            found = [j for j, heading in enumerate(header) if role in words(heading)]
        rivals = found if role not in ("name", "beam", "satellite", "gateway") else []
        rivals = rivals or [j for j in found if spelt[j] == spelt[found[0]]]
        if len(rivals) > 1:
            both = listing(header[j] for j in rivals)
            raise source.error(f"the columns {both} could each be {role!r}; keep one")
        if found:
            roles[role] = found[0]
    _settle_name(source, header, roles)
    _check_position(source, roles)
    for j, heading in enumerate(header):
        if heading and j not in roles.values():
            hint = suggestion(spelt[j], _HEADINGS.keys() - roles.keys())
            hint = "; make each channel one of [[limits]]" if "channel" in spelt[j] else hint
            source.note(f"skipped the unknown column {quoted(heading)}{hint}")
    return roles


def _settle_name(source: Source[TextOptions], header: Sequence[str], roles: dict[str, int]) -> None:
    """Where nothing else names the rows, they are beams: `beam_id` does, or else `beam`."""
    if "name" in roles:
        return
    beams = [j for j, heading in enumerate(header) if spelling(heading) in _HEADINGS["beam"]]
    if not beams:
        found = listing(filter(None, header))
        raise source.error(f"no column among {found} names the stations; head one 'name'")
    roles["name"] = next((j for j in beams if spelling(header[j]) != "beam"), beams[0])
    if spelling(header[roles["beam"]]) != "beam" or roles["beam"] == roles["name"]:
        del roles["beam"]


def _check_position(source: Source[TextOptions], roles: dict[str, int]) -> None:
    pairs = [pair for pair in ({"latitude", "longitude"}, {"x", "y"}) if pair & roles.keys()]
    if len(pairs) > 1:
        raise source.error("has both latitude and longitude, and x and y; keep one kind")
    for pair in pairs:
        for absent in pair - roles.keys():
            raise source.error(f"has the column {min(pair - {absent})!r} but no {absent!r}")
