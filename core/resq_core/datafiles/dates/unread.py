"""A table that seems to have dates, though none could be read. Its rows must not just be taken in order."""

import re
from collections.abc import Collection

from resq_core.datafiles.dates.cells import YEAR
from resq_core.datafiles.dates.words import date_part, names_dates
from resq_core.datafiles.formats.sheets import is_numeric
from resq_core.datafiles.layouts.table import DataTable, mostly
from resq_core.datafiles.names import plain
from resq_core.datafiles.source import Source
from resq_core.errors import shorten


def suspect_column(table: DataTable, taken: Collection[int]) -> int | None:
    """One that is headed like dates or has years in it."""
    suspects = []
    for index, heading in enumerate(table.headings):
        cells = [cell for cell in table.sampled(index) if cell]
        is_headed = names_dates(heading) or re.search("year|month", plain(heading)) or date_part(heading) == "year"
        has_years = len(set(cells)) > 1 and mostly(
            not is_numeric(cell) and re.search(rf"(?<![\d.]){YEAR}", plain(cell)) for cell in cells
        )
        if index not in taken and cells and (is_headed or has_years or _are_years(cells, table.has_header)):
            suspects.append((not re.search(YEAR, plain(cells[0])), index))
    return min(suspects)[1] if suspects else None


def _are_years(cells: list[str], has_header: bool) -> bool:
    """Each on several rows. One number throughout, under a heading, is more likely a capacity or a station's."""
    if not mostly(re.fullmatch(YEAR, cell) for cell in cells):
        return False
    years = {int(cell) for cell in cells if re.fullmatch(YEAR, cell)}
    if len(years) == 1:
        return not has_header
    return max(years) - min(years) < len(years) <= len(cells) / 2


def why_no_dates(table: DataTable, index: int, source: Source) -> str:
    """A refusal whose cure suits what the column holds."""
    cells = table.sampled(index) or [""]
    number = next((n for n, row in table.sample if index < len(row) and cells[0] in str(row[index])), table.header_row)
    where = f"{table.sheet.place(number)}: '{shorten(cells[0])}' in column '{shorten(table.headings[index])}'"
    if source.date_format:
        return f"{where} does not match date_format '{source.date_format}'. Correct the format, or remove it."
    if mostly(re.fullmatch(r"\d{4}", cell) for cell in cells) or date_part(table.headings[index]) == "year":
        return f"{where} gives the year alone. Add a column headed month, or name the columns, as date_column: [1, 2]."
    if mostly(re.fullmatch(r"-?(\d{9,10}|\d{12,13})", cell) for cell in cells):
        cure = 'If it counts seconds or milliseconds since 1970, add date_format: "%s".'
        return f"{where} cannot be read as a date. {cure}"
    if mostly(re.match(r"\d\d?:\d\d", cell) for cell in cells):
        return f"{where} gives the time of day alone. Name the columns of the date, as date_column: [1, 2, 3]."
    if mostly(re.search(r"\d{4}|\d\D+\d+\D+\d|[^\W\d]{3}\W*\d", cell) for cell in cells):
        return (
            f'{where} cannot be read as a date. Give its spelling, such as date_format: "%d/%m/%Y"; or name the '
            "right column with `date_column:`; or write the dates as YYYY-MM-DD."
        )
    cure = "Name the column of dates with `date_column:`; if there is none, say date_column: none."
    return f"{where} is not a date. {cure}"


def column_of_days(table: DataTable, taken: Collection[int]) -> str | None:
    """The heading of one that counts days, by its name or by starting again after a month's last."""
    for index, heading in enumerate(table.headings):
        cells = " ".join(table.sampled(index)) if index not in taken else ""
        if cells and (
            date_part(heading) in ("day", "day of year") or re.search(r"\b27 28( 29( 30( 31)?)?)? 0?1 0?2 ", cells)
        ):
            return heading
    return None
