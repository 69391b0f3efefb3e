"""Matching the names that people give to columns and months."""

from __future__ import annotations

import re
import unicodedata

# English, Spanish, Portuguese, French, Italian, German and Dutch; a month may be cut to three letters.
_MONTHS = (
    "january enero janeiro janvier gennaio januar januari janner",
    "february febrero fevereiro fevrier febbraio februar februari",
    "march marzo marco mars marz mrz maart mrt",
    "april abril avril aprile",
    "may mayo maio mai maggio mei",
    "june junio junho juin giugno juni",
    "july julio julho juillet luglio juli",
    "august agosto aout augustus",
    "september septiembre setiembre setembro septembre settembre",
    "october octubre outubro octobre ottobre oktober",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dicembre dezember",
)
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")

_EXACT, _EXACT_WITH_UNIT, _RESPELT, _RESPELT_WITH_UNIT = 4, 3, 2, 1


def plain(text: str) -> str:
    """Without case or accents."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text).casefold()
    return "".join(part for part in parts if not unicodedata.combining(part))


def squeezed(text: str) -> str:
    """Letters and digits alone."""
    return re.sub(r"[\W_]+", "", plain(text))


def month_number(text: str) -> int | None:
    return _MONTH_NUMBERS.get(squeezed(text))


def likeness(wanted: str, heading: str) -> int:
    """How well a heading matches the name that was asked for; 0 if not at all."""
    if wanted.strip() == heading.strip():
        return _EXACT
    if wanted.strip() == heading.rpartition(" (")[0] and heading.endswith(")"):
        return _EXACT_WITH_UNIT
    key = squeezed(wanted)
    if key and key == squeezed(heading):
        return _RESPELT
    return _RESPELT_WITH_UNIT if key and key == squeezed(_BRACKETS.sub("", plain(heading))) else 0


def stated_units(heading: str) -> list[str]:
    """The parts of a heading that may name its unit: what is in brackets, and its last word."""
    return [*_BRACKETS.findall(heading), *re.split(r"[\s_,]+", heading.strip())[1:][-1:]]
