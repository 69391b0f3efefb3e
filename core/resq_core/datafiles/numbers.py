"""A column of cells as numbers. The decimal mark is decided for the whole column, from evidence."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from resq_core import size_limits
from resq_core.datafiles.formats.sheets import Cell, is_dash
from resq_core.datafiles.layouts.table import DataTable
from resq_core.datafiles.missing_codes import blank_codes, usual_codes
from resq_core.datafiles.names import INVISIBLE
from resq_core.datafiles.series_rows import SeriesRows
from resq_core.datafiles.source import Source
from resq_core.errors import InputError

_RESPELL = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u066b": ".", "\u066c": " ", "\u2019": " ", "'": " "}
    | dict.fromkeys("\u00a0\u202f\u2009", " ")
    | dict.fromkeys(INVISIBLE, "")
    # A footnote's raised number is not one more digit.
    | dict.fromkeys("\u00b9\u00b2\u00b3\u2070\u2074\u2075\u2076\u2077\u2078\u2079", "^")
)


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{2,3}})*[{thousands}]\d{{3}}|(?: \d{{3}})+)"
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_SLASHED = re.compile(r"\s*-?\d+/\d+\s*")
_ARABIC_SCRIPT = re.compile("[\u0600-\u06ff]")


def _cleaned(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell.translate(_RESPELL)).strip()
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def _first_proofs(cells: Iterable[Cell]) -> dict[str, int]:
    """The first cell that only '.' can read, that only ',' can, and that both read differently ('?')."""
    found: dict[str, int] = {}
    for index, cell in enumerate(cells):
        if isinstance(cell, str) and ("," in cell or ("." in cell and "." not in found)):
            text = _cleaned(cell)
            marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
            if marks:
                found.setdefault(marks[0] if len(marks) == 1 else "?", index)
    return found


def _decimal_mark(table: DataTable, cells: Sequence[Cell], rows: Sequence[int], notes: list[str]) -> str:
    proofs = _first_proofs(cells)
    with_slash = (cell for cell in cells if isinstance(cell, str) and "/" in cell and _SLASHED.fullmatch(cell))
    slashed = None if proofs else next(with_slash, None)
    if slashed and _ARABIC_SCRIPT.search("".join([slashed, *table.headings])):
        notes.append(
            f"the slash in '{slashed.strip()}' was read as the Persian decimal mark; confirm it with decimal: \"/\""
        )
        return "/"
    if "." in proofs and "," in proofs:
        first, second = sorted((proofs["."], proofs[","]))
        raise InputError(
            f"{table.sheet.place(rows[second])}: '{cells[second]}' has another decimal mark than "
            f"'{cells[first]}' in {table.sheet.row_name(rows[first])}. Use one throughout."
        )
    if set(proofs) != {"?"}:
        return "," if "," in proofs else "."
    doubtful = str(cells[proofs["?"]]).strip()
    others = set(_first_proofs(cell for _, row in table.sample for cell in row)) - {"?"}
    if len(others) == 1:
        return others.pop()
    # Right-aligned numbers with a fixed count of decimals were printed by a program, without separators.
    aligned = all(re.fullmatch(r"\s\s+-?\d+\.\d{3}\s*", str(cell)) for cell in cells)
    if "." in doubtful and (table.sheet.delimiter != ";" or aligned):
        return "."
    if table.sheet.delimiter == "," and any(re.fullmatch(r"\s*\d{3}\s*", str(cell)) for cell in cells):
        notes.append(f"'{doubtful}' and the like were read as thousands; if not, add decimal: \",\"")
        return "."
    raise InputError(
        f"{table.sheet.place(rows[proofs['?']])}: '{doubtful}' may have a decimal mark or a thousands "
        'separator. Say which mark is the decimal one, with decimal: "." or decimal: ",".'
    )


def _number(cell: Cell, mark: str) -> float:
    if not isinstance(cell, str):
        return cell
    if mark == "/":
        cell, mark = cell.replace("/", "."), "."
    if mark == "." and "_" not in cell:
        with contextlib.suppress(ValueError):
            return float(cell)
    text = _cleaned(cell)
    if not _PATTERNS[mark].fullmatch(text):
        return math.nan
    return float(text.replace(" ", "").replace("," if mark == "." else ".", "").replace(",", "."))


def read_record(
    table: DataTable, heading: str, cells: Sequence[Cell], rows: Sequence[int], source: Source, is_series: bool = True
) -> SeriesRows:
    """A curve is no series: its values may well be negative and repeated."""
    notes: list[str] = []
    mark = source.decimal or _decimal_mark(table, cells, rows, notes)
    values = np.fromiter((_number(cell, mark) for cell in cells), float, len(cells))
    values[~(np.abs(values) <= size_limits.MAGNITUDE)] = np.nan
    dashes = [row for row in np.flatnonzero(np.isnan(values)).tolist() if is_dash(cells[row])]
    values[dashes] = 0.0 if source.dash == "zero" else np.nan
    is_number = ~np.isnan(values)
    if is_series or source.missing is not None:
        blank_codes(values, table, source.missing, notes)
    else:
        values[np.isin(values, usual_codes(values))] = np.nan
    return SeriesRows(
        table, heading, cells, rows, values, is_number & np.isnan(values), source.missing is not None, notes
    )
