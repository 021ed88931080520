"""Warns of a station whose name looks like a slip for another's."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping

from sstdma.readers.options import TextOptions
from sstdma.readers.source import Source
from sstdma.readers.tables.headings import words


def warn_of_slips(
    source: Source[TextOptions], uses: Mapping[str, int], what: str = "stations"
) -> None:
    """`uses` counts how often a list of pairs or packets names each station.

    Names are alike if only marks and accents set them apart, or if one letter does and one name
    is much the rarer. Three that are alike by a letter are a family, as hosta, hostb, hostc are.
    """
    by_marks, by_letter = defaultdict(list), defaultdict(list)
    for name in sorted(uses, key=lambda name: (uses[name], -len(name))):
        letters, numbers = _letters(name), tuple(re.findall(r"\d+", name))
        by_marks[letters, numbers].append(name)
        if 3 <= len(letters) <= 40 and not numbers and name != name.upper():
            tags = tuple(word for word in words(name) if len(word) < 3)  # As in Site A, Site B.
            shortened = (letters[:k] + letters[k + 1 :] for k in range(len(letters)))
            for key in {letters, *shortened}:
                by_letter[key, tags].append(name)
    slips = {rare: group[-1] for key, group in by_marks.items() if key[0] for rare in group[:-1]}
    for (letters, _), (rare, *others) in by_letter.items():
        if len(letters) >= 3 and len(others) == 1 and _is_slip(rare, others[0], uses):
            slips.setdefault(rare, others[0])
    for rare in sorted(slips)[:5]:
        source.warn(f"{rare!r} and {slips[rare]!r} are read as two {what}; is one misspelt?")


def _is_slip(rare: str, usual: str, uses: Mapping[str, int]) -> bool:
    """A wrong letter takes more evidence than a lost or moved one, as Iran and Iraq show."""
    ours, theirs = _letters(rare), _letters(usual)
    if len(ours) != len(theirs) or sorted(ours) == sorted(theirs):
        return 2 * uses[rare] <= uses[usual]
    wrong = [k for k in range(len(ours)) if ours[k] != theirs[k]]
    return len(wrong) == 1 and wrong != [0] and uses[rare] == 1 and uses[usual] > 2


def _letters(name: str) -> str:
    """A name without spaces, punctuation, case and Western accents."""
    decomposed = unicodedata.normalize("NFKD", name.casefold())
    return re.sub(r"""[\s.,;:!?'"’`*_()\u0300-\u036f-]""", "", decomposed)
