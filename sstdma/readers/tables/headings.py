"""What a column's heading says: its role and its unit."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from sstdma.errors import suggestion
from sstdma.readers.names import find, fold, listing
from sstdma.readers.options import TextOptions
from sstdma.readers.source import Source
from sstdma.readers.tables.numbers import BLANKS

# Each role's headings, best first, with all but letters and digits left out.
_SPELLINGS = {
    "time": "frametimeepoch frametimerelative frametime time timestamp arrival arrivaltime"
    " datetime ts t epoch date slot seconds interval period hour zeit temps tiempo",
    "source": "ipsrc ipv6src source src transmitter tx from sender origin orig uplink o i row"
    " von quelle de origine origen level0 ingress aend",
    "destination": "ipdst ipv6dst destination dst dest receiver rx to target sink downlink d j"
    " col column nach ziel empfänger vers destino level1 recipient egress zend",
    "size": "framelen iplen size length len bytes bits octets pktsize pktlen wirelen slots größe"
    " länge taille tamaño",
    "value": "demand value traffic slots volume rate load flow weight amount count bytes packets"
    " mbps kbps gbps",
    "mode": "mode configuration config state matching step id no",
    "duration": "duration slots length dur weight dwell time dauer durée",
    "links": "links link pairs connections",
    "class": "class trafficclass klasse classe clase",
    "station": "station name cell terminal site beam beamid gateway node id location",
    "attenuation": "attenuation att atten fade fading loss db dämpfung atténuation atenuación",
    "rate": "rate bitrate datarate linkrate",
    "modcod": "modcod name mode",
    "efficiency": "efficiency bitspersymbol bits eff",
    "threshold": "threshold esn0db esn0 esno n0 snr db",
}
ROLES = {role: fold(spellings).split() for role, spellings in _SPELLINGS.items()}

_TOTAL = re.compile(
    r"((grand|row|col|column|sub)[ _.]?)?(total|sum)s?( ?\(.*| in| out| sent| received| général)?:?"
    r"|all|tot\.?|[σ∑]|summe|gesamt|totale|totaal|somme|suma|итого|всего|合计|总计|合計|합계",
    re.IGNORECASE,
)
_CORNER = {
    *(word for word in ROLES["source"] + ROLES["destination"] if len(word) > 1),
    *("transmitters", "receivers", "sources", "destinations", "station", "stations", "node"),
    *("nodes", "site", "beam", "name", "id", "index", "zone", "city", "earth", "ground", "unnamed"),
}
_DIGITS = {
    0: r"s|secs?|seconds?",
    3: r"ms|msec|millis(econds?)?",
    6: r"[uμ]s|usec|micros(econds?)?",
    9: r"ns|nsec|nanos(econds?)?",
}
_ASIDE = {"port", "delta", "inter", "since", "mac", "lat", "latitude", "longitude"}
"""Words with which a heading has no role, as in `src_port`."""
_LAST = {
    *("tcp", "udp", "payload", "data", "header", "hdr", "window", "eth"),
    *("cap", "captured", "incl", "lon", "lng", "x", "y"),
}
"""Words with which it has one only if no other heading does, as in `tcp.len`."""
_QUANTITIES = (
    "id lat latitude lng longitude altitude elevation azimuth radius deg km population users"
    " subscribers terminals capacity supply cost price distance delay latency priority bandwidth"
    " bw throughput frequency freq channel power gain snr db mean average avg median minimum"
    " maximum peak limit share percent year trips forward return carriers colour color modcod esn0"
    " erlangs quota production attraction"
)
_FIELDS = {*_QUANTITIES.split(), *ROLES["value"], "time", "size", "length", "duration"}
_ALONE = {"dst", "destination", "target", "goal", "index", "max", "min"}
"""Fields too, but only as a whole heading."""
_RATE = re.compile(r"([kKmMgGtT]?)((?i:bits?|bytes?)|b|B)(?i:/s(?:ec)?|ps|persec)")
_UNIT = re.compile(
    r"[(\[]\D*[)\]]|(?i:units?|sec(ond)?s?|slots?|[kmg]?(bytes?|bits?))|[mµμun]?s|[kMG]?B"
)
_STATED = re.compile(
    r"(?:^|[(\[_]|\bin |\bunits? ?[:=]? ?)(?=([^\W_]+(?:/\w+)?)(?:$|[)\],;. ]))", re.I
)


def words(heading: str) -> list[str]:
    """The words of `srcAddr`, `src_addr` or `Src. addr`."""
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])))


def is_total(name: str) -> bool:
    """Whether a name is a word for totals."""
    return bool(_TOTAL.fullmatch(name))


def is_corner(cell: str) -> bool:
    """Whether a cell reads like the corner of a matrix: `from`, `Tx/Rx`, `station`."""
    found = words(cell.removesuffix(": 0"))
    if found in ([], ["to"]) or (len(cell) == 2 and cell.isupper()):
        return False  # More likely Toronto or Texas.
    return _CORNER.issuperset(found) or "\\" in cell or cell == "i/j"


def is_field(heading: str) -> bool:
    """Whether a heading names a quantity and no station, as `lat` and `Demand (Mbps)` do."""
    found = words(re.sub(r"[(\[].*", "", heading))
    # A name such as Power Island has its capitals, and the word that matters comes last.
    telling = found if heading.islower() or "_" in heading else found[-1:]
    alone = heading.casefold() in _ALONE and not heading.isupper()
    return alone or any(word in _FIELDS or _RATE.fullmatch(word) for word in telling)


def recognise(header: Sequence[str], roles: Iterable[str]) -> dict[str, int]:
    """The column of each role that a heading names, by all of it or else by one of its words."""
    split = [words(heading) for heading in header]
    whole = [{"".join(found)} for found in split]
    parts = [set() if _ASIDE & set(found) else {w for w in found if len(w) > 1} for found in split]
    of_all = [set() if _LAST & set(own) else found for own, found in zip(split, parts, strict=True)]
    columns: dict[str, int] = {}
    for spellings in (whole, of_all, parts):
        for role in roles:
            free = [j for j in range(len(header)) if j not in columns.values()]
            matches = (j for word in ROLES[role] for j in free if word in spellings[j])
            if role not in columns and (column := next(matches, None)) is not None:
                columns[role] = column
    return columns


def assign(
    source: Source[TextOptions], header: Sequence[str], roles: Sequence[str]
) -> dict[str, int]:
    """The column of each role: as the `columns` key says, and else as the headings do."""
    stated: dict[str, int] = {}
    for role, wanted in (source.options.columns or {}).items():
        if (column := find(wanted, header)) is None:
            known = listing(header, 12) if any(header) else f"1 to {len(header)}"
            raise source.error(
                f"{source.key('columns')}.{role} is {wanted!r}, but the columns are {known}"
                + suggestion(str(wanted), header)
            )
        if role in roles:
            stated[role] = column
    free = ["" if j in stated.values() else heading for j, heading in enumerate(header)]
    return recognise(free, [role for role in roles if role not in stated]) | stated


def rate_unit(text: str) -> str | None:
    """The rate that a heading states, as in `demand (Mbps)`, spelt like Mbit/s."""
    for stated in _STATED.findall(unicodedata.normalize("NFKC", text[:200])):
        # MBPS in capitals could be bits or bytes.
        if (rate := _RATE.fullmatch(stated)) and not stated.endswith("BPS"):
            prefix = rate[1].upper().replace("K", "k")
            in_bytes = rate[2] == "B" or rate[2].lower().startswith("byte")
            return f"{prefix}{'B' if in_bytes else 'bit'}/s"
    return None


def without_unit(heading: str) -> str:
    """`Paris` for `Paris (Mbit/s)`."""
    name, bracket, unit = heading.rpartition(" (")
    return name if bracket and _RATE.fullmatch(unit.removesuffix(")")) else heading


def time_digits(heading: str) -> int | None:
    """How many digits below the second a heading's unit is: 3 for `time (ms)`."""
    found = words(heading)
    return next(
        (d for d, unit in _DIGITS.items() if any(re.fullmatch(unit, w) for w in found)), None
    )


def is_units(cells: Sequence[str]) -> bool:
    """Whether a row holds only units or dashes, as some tables have below their header."""
    return all(cell in BLANKS or _UNIT.fullmatch(cell) or _RATE.fullmatch(cell) for cell in cells)
