"""Quantities as people type them, and their exact values in slots."""

import math
import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

Kind = Literal["slots", "time", "size", "rate", "packets", "symbols"]

_NUMBER = re.compile(r"([+-]?(?:\d+/\d+|(?:\d+[.,]?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?))\s*(.*)", re.S)
_SECONDS = {
    name: Fraction(size)
    for size, names in {
        "1e-12": "ps",
        "1e-9": "ns nsec nanosecond",
        "1e-6": "us μs usec μsec microsecond",
        "1e-3": "ms msec millisecond",
        "1": "s sec second",
        "60": "min minute",
        "3600": "h hr hour",
        "86400": "day",
    }.items()
    for name in names.split()
}
_PREFIXES = {"": 1, "ki": 2**10, "mi": 2**20, "gi": 2**30} | {
    name: 1000**power
    for power, word in enumerate(("kilo", "mega", "giga", "tera"), 1)
    for name in (word, word[0])
}
_DATA = re.compile(rf"({'|'.join(_PREFIXES)})(bits?|bytes?|octets?|b) ?(ps|/ ?s(?:ec)?)?", re.I)
_SYMBOLS = re.compile(rf"({'|'.join(_PREFIXES)})(baud|bd|hz|sps|sym(bols?)?(ps|/s))", re.I)
_EXAMPLES = "such as 2 ms, 1500 B or 120 Mbit/s"


class Quantity(NamedTuple):
    """An exact amount of slots, seconds, bits, bits per second, packets or symbols per second."""

    amount: Fraction
    kind: Kind


def exact(value: float) -> Fraction:
    """The fraction that a float was written for: 0.1 is 1/10, and 0.3333333333333333 is 1/3."""
    if isinstance(value, int):
        return Fraction(value)
    if not math.isfinite(value):
        raise ValueError("it must be finite")
    simple = Fraction(value).limit_denominator(1000)
    return simple if float(simple) == value else Fraction(repr(float(value)))


def split(value: float | str) -> tuple[Fraction, str]:
    """A quantity's number, and its unit as typed."""
    if not isinstance(value, str):
        return exact(value), ""
    found = _NUMBER.fullmatch(unicodedata.normalize("NFKC", value).strip())
    if not found or len(value) > 100:
        raise ValueError(f"it must be a number of slots, or a quantity {_EXAMPLES}")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", found[1]):
        raise ValueError("its comma may mark decimals or thousands; use a point or leave it out")
    try:
        return Fraction(found[1].replace(",", ".")), found[2]
    except ZeroDivisionError:
        raise ValueError("it divides by zero") from None


def unit(name: str) -> Quantity:
    """One of a unit. A capital B is a byte and a small b a bit; all else ignores letter case."""
    word = name.strip().casefold()
    if word in ("", "slot", "slots"):
        return Quantity(Fraction(1), "slots")
    if word in ("packet", "packets"):
        return Quantity(Fraction(1), "packets")
    if size := _SECONDS.get(word) or (len(word) > 3 and _SECONDS.get(word.removesuffix("s"))):
        return Quantity(size, "time")
    if found := _SYMBOLS.fullmatch(word):
        return Quantity(Fraction(_PREFIXES[found[1]]), "symbols")
    found = _DATA.fullmatch(name.strip())
    if not found:
        raise ValueError(f"{name!r} is not a unit that is known; use one {_EXAMPLES}")
    prefix, base, per_second = found.groups()
    if base == "B" and per_second == "PS":
        raise ValueError(f"{name} may be bits or bytes; write {prefix}bit/s or {prefix}B/s")
    bits = 1 if base == "b" or base.lower().startswith("bit") else 8
    return Quantity(Fraction(_PREFIXES[prefix.lower()] * bits), "rate" if per_second else "size")


def parse(value: float | str) -> Quantity:
    """A bare number is slots; text may carry a unit."""
    amount, name = split(value)
    one = unit(name)
    if amount and not 1e-30 < abs(amount) < 1e30:
        raise ValueError("it is out of range; the limits are 1e-30 and 1e30")
    return Quantity(amount * one.amount, one.kind)


@dataclass(frozen=True)
class Units:
    """What a slot is, where the scenario says."""

    slot: Fraction | None = None
    """Seconds."""
    link_rate: Fraction | None = None
    """Bits per second."""

    def slots(self, quantity: Quantity) -> Fraction:
        """A time or a size in slots, or a rate in slots of data per slot."""
        slot = self.slot if quantity.kind in ("time", "size") else 1
        link_rate = self.link_rate if quantity.kind in ("size", "rate") else 1
        if slot is None or link_rate is None:
            known = {"satellite.slot": slot, "satellite.link_rate": link_rate}
            missing = " and ".join(key for key, value in known.items() if value is None)
            raise ValueError(f"a {quantity.kind} needs {missing}")
        return quantity.amount / slot / link_rate
