"""report.xlsx: the report's words and tables in one workbook."""

import datetime
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import xlsxwriter

from resq_cli.direction import in_reading_order
from resq_core.reporting.table import Table

# A larger table would make the report slow to write, and is in a CSV file anyway.
_MOST_CELLS = 300_000
_WIDEST = 60


def workbook_bytes(summary: Mapping[str, Sequence[str]], tables: Mapping[str, Table]) -> bytes:
    """`summary` has paragraphs under headings, for the first sheet. The tables' names are resq's own."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        # Without the time of writing, the same results give the same file.
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        bold, wrapped = book.add_format({"bold": True}), book.add_format({"text_wrap": True, "valign": "top"})
        heading = book.add_format({"bold": True, "text_wrap": True, "bottom": 1, "valign": "bottom"})
        sheet, row = book.add_worksheet("decision"), 0
        sheet.set_column(0, 0, 110)
        for title, paragraphs in summary.items():
            sheet.write_string(row, 0, title, bold)
            for row, paragraph in enumerate(paragraphs, start=row + 1):  # noqa: B020
                sheet.write_string(row, 0, in_reading_order(paragraph), wrapped)
            row += 2
        for name, table in tables.items():
            _write_table(book.add_worksheet(name.replace("_", " ")[:31]), table, bold, heading)
    return stream.getvalue()


def _write_table(sheet: Any, table: Table, bold: Any, heading: Any) -> None:
    rows = table.rows[: _MOST_CELLS // len(table.columns)]
    cut = ""
    if len(rows) < len(table.rows):
        cut = f" These are the first {len(rows):,} of {len(table.rows):,} rows; the CSV file has all."
    sheet.write_string(0, 0, table.title, bold)
    sheet.write_string(1, 0, (table.note + cut).strip())
    sheet.freeze_panes(3, 1)
    for column, text in enumerate(table.headings):
        sheet.write_string(2, column, text, heading)
        longest = max((len(row[column]) for row in rows[:200] if isinstance(row[column], str)), default=0)
        sheet.set_column(column, column, min(max(longest + 2, 13), _WIDEST))
    for number, row in enumerate(rows, start=3):
        for column, value in enumerate(row):
            # Each type has its own call, so that no text is ever taken for a formula, a link or a number.
            if isinstance(value, bool):
                sheet.write_boolean(number, column, value)
            elif isinstance(value, int | float):
                if math.isfinite(value):
                    sheet.write_number(number, column, value)
            elif value is not None:
                sheet.write_string(number, column, str(value))
