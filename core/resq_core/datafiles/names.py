"""Matching the names that people give to columns."""

import functools
import re
import unicodedata

# Marks of writing direction, and joiners: they cannot be seen, and spreadsheets leave them in cells.
INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\u061c\ufeff"
# Arabic and Persian keyboards give different characters for yeh, kaf, heh and the digits.
_ONE_FORM = str.maketrans(
    {"\u064a": "\u06cc", "\u0649": "\u06cc", "\u0643": "\u06a9", "\u0629": "\u0647", "\u06d5": "\u0647", "\u0131": "i"}
    | {chr(zero + digit): str(digit) for zero in (0x660, 0x6F0, 0x966, 0xE50) for digit in range(10)}
    | dict.fromkeys(INVISIBLE + "\u0640", "")
)
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")

_EXACT, _EXACT_WITH_UNIT, _RESPELT, _RESPELT_WITH_UNIT, _SOME_LINES = 5, 4, 3, 2, 1


def plain(text: str) -> str:
    """Without case or accents, and with one form of each letter and digit."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text).casefold().translate(_ONE_FORM)
    return "".join(part for part in parts if not unicodedata.combining(part))


@functools.lru_cache(maxsize=8192)
def squeezed(text: str) -> str:
    """Letters and digits alone. Thai writes some vowels as marks, which count as letters."""
    if text.isascii():
        return re.sub(r"[\W_]+", "", text.lower())
    return "".join(sign for sign in plain(text) if unicodedata.category(sign)[0] in "LMN")


@functools.lru_cache(maxsize=8192)
def bare(heading: str) -> str:
    """Squeezed, without what is in brackets."""
    return squeezed(_BRACKETS.sub("", plain(heading)))


def likeness(wanted: str, heading: str) -> int:
    """How well a heading matches the name that was asked for; 0 if not at all."""
    if wanted.strip() == heading.strip():
        return _EXACT
    if wanted.strip() == heading.rpartition(" (")[0] and heading.endswith(")"):
        return _EXACT_WITH_UNIT
    key = squeezed(wanted)
    if not key:
        return 0
    if key == squeezed(heading):
        return _RESPELT
    if key == bare(heading):
        return _RESPELT_WITH_UNIT
    if "\n" in heading:
        lines = heading.split("\n")[:8]
        runs = [" ".join(lines[first:end]) for end in range(1, len(lines) + 1) for first in range(end)]
        return _SOME_LINES if any(key in (squeezed(run), bare(run)) for run in runs) else 0
    return 0


def stated_units(heading: str) -> list[str]:
    """The parts of a heading that may name its unit: what is in brackets, and its last word."""
    return [*_BRACKETS.findall(heading), *re.split(r"[\s_,]+", heading.strip())[1:][-1:]]
