"""A workbook with a sheet for each year, as one table. The sheet's year is its last column."""

from collections.abc import Iterator

from resq_core.datafiles.dates.years import years_named
from resq_core.datafiles.formats.sheets import ROWS_A_SHEET, Row, Sheet
from resq_core.datafiles.layouts.table import DataTable
from resq_core.datafiles.names import squeezed


def joined(tables: list[DataTable]) -> DataTable:
    headings, names = tables[0].headings, tuple(table.sheet.name or "" for table in tables)

    def rows() -> Iterator[Row]:
        for place, table in enumerate(tables):
            # A column may have moved, or be absent, in some years.
            own = {squeezed(heading): at for at, heading in enumerate(table.headings)}
            order = [
                at if table.headings[at : at + 1] == [name] else own.get(squeezed(name))
                for at, name in enumerate(headings)
            ]
            for number, cells in table.sheet.rows():
                if number > table.header_row and table.is_body(cells):
                    kept = ["" if at is None else cells[at] for at in order]
                    yield place * ROWS_A_SHEET + number, [*kept, years_named(names[place])]

    sheet = Sheet(tables[0].sheet.path, rows, joins=names)
    return DataTable(sheet, tables[0].header_row, [*headings, "year"], tables[0].has_header).with_sample()
