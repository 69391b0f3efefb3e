"""Some of a table's rows: one station's among several, or each member's of an ensemble."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from resq_core.datafiles.dates.words import date_part
from resq_core.datafiles.formats.sheets import is_numeric, text_of
from resq_core.datafiles.layouts.table import DataTable
from resq_core.datafiles.names import plain
from resq_core.datafiles.source import Conditions
from resq_core.errors import InputError, choices, shorten


def _rows_by_value(table: DataTable, column: int) -> dict[str, list[int]]:
    """Positions among the table's rows, for each value of a column in order of first appearance."""
    groups: dict[str, list[int]] = {}
    for position, text in enumerate(table.texts(column)):
        groups.setdefault(text, []).append(position)
    return groups


def _loosely(text: str) -> str:
    """Spreadsheets drop a station number's leading zeros, and add a decimal point."""
    number = re.fullmatch(r"(-?)0*(\d+)(?:\.(\d*?)0*)?", plain(text))
    return "{}{}.{}".format(*number.groups("")) if number else " ".join(plain(text).split())


def texts_meant_by(wanted: str, texts: Collection[str], column: str) -> list[str]:
    found = [wanted] if wanted in texts else [text for text in texts if _loosely(text) == _loosely(wanted)]
    if not found:
        cure = choices(wanted, (shorten(text, 30) for text in texts if text))
        raise InputError(f"no row has '{shorten(wanted)}' in column '{shorten(column)}'. {cure}")
    return found


def rows_where(table: DataTable, conditions: Conditions) -> DataTable:
    for name, wanted in conditions:
        groups = _rows_by_value(table, table.required_position(name))
        try:
            found = texts_meant_by(wanted, groups, name)
        except InputError as error:
            raise InputError(f"{table.sheet.place()}: {error}") from None
        table = table.part(sorted(position for text in found for position in groups[text]))
    return table


def split_by(table: DataTable, column: int, values: int) -> dict[str, DataTable]:
    """A table for each value of a column. Units and footnotes, which have no numbers, make none."""
    groups, cells, name = _rows_by_value(table, column), table.column(values), table.headings[column]
    for position in groups.pop("", []):
        if is_numeric(cells[position]):
            raise InputError(
                f"{table.sheet.place(table.row_numbers[position])}: '{shorten(name)}' is blank, so this row belongs "
                "to no record. Give its record's name on every row."
            )

    def is_record(positions: Sequence[int]) -> bool:
        return table.row_numbers[positions[0]] != table.row_numbers[positions[-1]] or any(
            is_numeric(cells[at]) for at in positions
        )

    parts = {text: table.part(positions) for text, positions in groups.items() if is_record(positions)}
    if not parts:
        raise InputError(f"{table.sheet.place(table.header_row)}: no rows follow the header. Add the values.")
    return parts


def selection_cure(table: DataTable, taken: Collection[int], rows: Sequence[int], times: Sequence[int]) -> str | None:
    """Where rows share their times because they are different series', the column that tells those apart.

    `rows` are row numbers, and `times` is when each of them is.
    """
    repeats = len(times) - len(set(times))
    if repeats < max(1, min(3, len(times) // 4)):
        return None
    first_with: dict[int, int] = {}
    with_first = ((first_with.setdefault(time, row), row) for row, time in zip(rows, times, strict=True))
    if (pair := next(((first, row) for first, row in with_first if first != row), None)) is None:
        return None
    one, other = [cells for number, cells in table.sheet.rows() if number in pair]
    differing = [
        at
        for at, cells in enumerate(zip(one, other, table.headings, strict=False))
        if at not in taken and not date_part(table.headings[at]) and text_of(cells[0]) != text_of(cells[1])
    ]
    table.load(differing)
    positions = {number: position for position, number in enumerate(table.row_numbers)}
    ranked, most_alike = [], max(Counter(times).values())
    for at in differing:
        column = table.texts(at)
        texts = [column[positions[row]] for row in rows]
        names = list(dict.fromkeys(texts))
        # Another column of measurements also differs from row to row.
        is_label = len(names) <= 3 * most_alike or not all(map(is_numeric, names))
        if is_label and len(set(zip(texts, times, strict=True))) - len(set(times)) >= repeats / 4:
            ranked.append((len(names), at, names))
    if not ranked:
        return None
    _, at, names = min(ranked)
    heading = shorten(table.headings[at]) if table.has_header and table.headings[at] else str(at + 1)
    listed = ", ".join(shorten(name, 30) for name in names[:4]) + (", ..." if len(names) > 4 else "")
    return (
        f"Column '{heading}' tells such rows apart ({listed}). Keep one series with "
        f"`where: {{{_as_yaml(heading)}: {_as_yaml(names[0])}}}`, or make a record of each with "
        f"`by: {_as_yaml(heading)}`."
    )


def _as_yaml(text: str) -> str:
    return text if re.fullmatch(r"\w[\w .-]*", text) else "'{}'".format(text.replace("'", "''"))
