"""A refused file's first rows as resq split them, so that the user can see a wrong guess and overrule it."""

import contextlib
from collections.abc import Iterator, Sequence

from resq_core.datafiles.formats.sheets import Cell, Sheet, is_blank, text_of
from resq_core.datafiles.layouts.table import DataTable
from resq_core.errors import InputError, shorten

_ROWS, _COLUMNS = 3, 8
_MARK_NAMES = {"\t": "tabs", ",": "commas", ";": "semicolons"}


def _line(label: str, cells: Sequence[Cell]) -> str:
    texts = [shorten(text_of(cell), 24) for cell in cells[:_COLUMNS]] + ["..."] * (len(cells) > _COLUMNS)
    return "".join(sign if sign.isprintable() else "?" for sign in f"  {label}: {' | '.join(texts)}")


def _shown(sheet: Sheet, lines: list[str]) -> str:
    if sheet.delimiter is None:
        return "\n".join(["", "The first rows were read as:", *lines])
    mark = _MARK_NAMES.get(sheet.delimiter, sheet.delimiter if len(sheet.delimiter) > 1 else f"'{sheet.delimiter}'")
    opening = f"The first rows, split by {mark} (`separator:` and `header_row:` overrule this):"
    return "\n".join(["", opening, *lines])


def sheet_preview(sheet: Sheet) -> str:
    rows = [row for row in sheet.head if not is_blank(row[1])][: 2 * _ROWS]
    return _shown(sheet, [_line(f"row {number}", cells) for number, cells in rows])


@contextlib.contextmanager
def previewing(table: DataTable) -> Iterator[None]:
    """Adds the table's first rows to a refusal."""
    try:
        yield
    except InputError as error:
        label = f"header, row {table.header_row}" if table.header_row else "header"
        lines = [_line(label, table.headings)] if table.has_header else []
        lines += [_line(table.sheet.row_name(number), cells) for number, cells in table.sample[:_ROWS]]
        raise InputError(f"{error}{_shown(table.sheet, lines)}") from None
