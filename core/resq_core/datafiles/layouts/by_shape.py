"""Finding a table by the look of its rows, for when no name leads to its header, or it has none."""

import re
from collections import Counter
from collections.abc import Sequence

from resq_core.datafiles.dates.cells import YEAR, looks_like_date
from resq_core.datafiles.dates.words import date_part, month_number, names_dates
from resq_core.datafiles.formats.aligned import HEADER_LINES
from resq_core.datafiles.formats.sheets import ALIGNED, Cell, Row, Sheet, is_blank, is_note, is_numeric, text_of
from resq_core.datafiles.layouts.by_header import both_sheets, headings_of, table_at
from resq_core.datafiles.layouts.table import DataTable, mostly
from resq_core.datafiles.names import likeness, squeezed
from resq_core.errors import InputError

_YEAR = re.compile(YEAR)
_DAY = re.compile(r"0?[1-9]|[12]\d|3[01]")
_NUMBER_OR_CLOCK = re.compile(r"[-+]?[\d.,:]*\d\.?([eE][-+]?\d+)?")
# A run of dated rows this long is the data, and not a list of the station's changes above it.
_LONG_RUN = 24


def likely_table(sheets: list[Sheet], names: Sequence[str] = (), header: bool = True) -> DataTable | None:
    """With `header` false, the user has said that there is none."""
    dated = [table for sheet in sheets if (table := _dated_table(sheet, header))]
    worded = [table for sheet in sheets if header and (table := _worded_table(sheet, names))]
    bare = (
        [] if dated or worded else [table for sheet in sheets if (table := _bare_table(sheet, names if header else ()))]
    )
    # With nothing else to go by, 1,12 is two cells: that leads to a question, where 1.12 would be read in silence.
    bare.sort(key=lambda table: -len(table.headings))
    return _tidiest(dated or worded or bare, names)


def table_below(sheets: list[Sheet], row: int, names: Sequence[str]) -> DataTable:
    """For a header's row that the user has given."""
    found = [(sheet, headings_of(sheet.head_by_number.get(row, []), sheet)) for sheet in sheets]
    table = _tidiest([table_at(sheet, row, headings) for sheet, headings in found if any(headings)], names)
    if table is None:
        raise InputError(f"{sheets[0].place()}: row {row} is empty, or past the end. Correct header_row.")
    return table


def _tidiest(tables: list[DataTable], names: Sequence[str]) -> DataTable | None:
    """The wrong separator leaves cells that are neither numbers nor dates, and rows that do not fit the header."""

    def tidiness(table: DataTable) -> tuple[bool, int, bool, int, bool, int]:
        rows = [[text_of(cell) for cell in row] for _, row in table.sample if any(map(is_numeric, row))]
        fitting = [not table.is_short([*row]) for row in rows]
        odd = sum(_is_garbled(cell) for row in rows for cell in row)
        names = sum(map(bool, table.headings)) if table.has_header else 0
        return mostly(fitting), -round(odd / max(len(rows), 1)), table.has_header, len(rows), all(fitting), names

    def has(table: DataTable, name: str) -> bool:
        is_place = name.isdecimal() and any(map(is_numeric, table.sampled(int(name) - 1)))
        return is_place or any(likeness(name, heading) for heading in table.headings)

    named = [table for table in tables if all(has(table, name) for name in names)]
    best = max(named or tables, key=tidiness, default=None)
    for other in named:
        if best and other.sheet.name != best.sheet.name and other.has_header == best.has_header:
            raise both_sheets(best, other, "a table")
    return best


def _is_garbled(cell: str) -> bool:
    return bool(re.search(r"[\d;|]|^,|,$", cell)) and not (_NUMBER_OR_CLOCK.fullmatch(cell) or looks_like_date(cell))


def _is_dated(cells: list[Cell]) -> bool:
    """Whether one of the first cells is a date, or a year with a month beside it."""
    texts = [text_of(cell) for cell in cells[:6]]
    if len(cells) < 2 or any(text.endswith(":") for text in texts):
        return False
    for at, text in enumerate(texts):
        is_compact = len(text) >= (8 if at else 6) and _YEAR.match(text)
        if looks_like_date(text) and (not is_numeric(text) or text.count(".") >= 2 or is_compact):
            return True
        beside = texts[at + 1 : at + 2] + texts[max(at - 1, 0) : at]
        if len(cells) > 2 and _YEAR.fullmatch(text) and any(_DAY.fullmatch(b) or month_number(b) for b in beside):
            return True
    return False


def _content(sheet: Sheet) -> list[Row]:
    return [row for row in sheet.head if not is_blank(row[1]) and not is_note(row[1])]


def _dated_runs(rows: list[Row]) -> list[list[Row]]:
    """A row with a faulty date does not end a run, as metadata and headers do."""
    runs: list[list[Row]] = [[]]
    for number, cells in rows:
        is_like_last = runs[-1] and len(cells) == len(runs[-1][-1][1]) and not text_of(cells[0]).endswith(":")
        if _is_dated(cells) or (is_like_last and any(map(is_numeric, cells))):
            runs[-1].append((number, cells))
        elif runs[-1]:
            runs.append([])

    def has_values(run: list[Row]) -> bool:
        return any(is_numeric(cell) or "/" in str(cell) for _, cells in run for cell in cells[1:])

    return [run for run in runs if has_values(run) and mostly(_is_dated(cells) for _, cells in run[:_LONG_RUN])]


def _dated_table(sheet: Sheet, header: bool) -> DataTable | None:
    runs = _dated_runs(_content(sheet))
    if not runs:
        return None
    enough = min(_LONG_RUN, max(map(len, runs)) / 2)
    run = next(run for run in runs if len(run) >= enough)
    width = Counter(len(cells) for _, cells in run).most_common(1)[0][0]
    # Metadata such as "first day, 1883-10-01" may stand just above the data, and is told by its width or its words.
    starts_with_digit = mostly(text_of(cells[0])[:1].isdigit() for _, cells in run)
    numeric = (number for number, cells in run if not starts_with_digit or re.search(r"\d", text_of(cells[0])))
    first = next(numeric, run[-1][0])
    layers = _header_layers(sheet, first, width) if header else []
    if not layers:
        return unheaded(sheet, first, width)
    return table_at(sheet, layers[-1][0], stacked([headings for _, headings in layers]))


def _header_layers(sheet: Sheet, first: int, width: int) -> list[tuple[int, list[str]]]:
    """The rows of names just above the data, from the top down."""
    layers: list[tuple[int, list[str]]] = []
    above = [row for row in sheet.head if row[0] < first]
    for number, cells in reversed(above[-2 * HEADER_LINES :]):
        headings = headings_of(cells, sheet)
        if is_blank(cells) or not any(re.search(r"\w", heading) for heading in headings):
            if layers:
                break
            continue
        if len(headings) < width and all(re.fullmatch(r"[(\[].*[)\]]|", heading) for heading in headings):
            # Units, with no blanks to show whose they are.
            continue
        is_named = any(names_dates(heading) or date_part(heading) for heading in headings)
        fits = len(headings) == width or (is_named and len(headings) > 1 and not sheet.hides_blanks)
        is_title = sum(map(bool, headings)) == 1 and headings[0]
        is_metadata = headings[0].endswith(":") or _is_dated(cells) or (is_note(cells) and not is_named)
        if not fits or is_title or is_metadata:
            break
        if is_named or not any(map(is_numeric, cells)) or (layers and not headings[0] and _repeat(layers[0][1])):
            layers.insert(0, (number, headings))
        elif layers or not text_of(cells[0]):
            break
        else:
            # A row of data whose date is faulty: the header is further up.
            continue
        if sheet.delimiter == ALIGNED or (is_named and all(headings) and not _repeat(headings)):
            break
    return layers[-HEADER_LINES:]


def _repeat(headings: list[str]) -> bool:
    return len(set(headings) - {""}) < sum(map(bool, headings))


def stacked(layers: list[list[str]]) -> list[str]:
    """A name in an upper row, such as a merged cell's, also heads the columns to its right that have none."""
    width = max(map(len, layers))
    columns: list[list[str]] = [[] for _ in range(width)]
    for depth, layer in enumerate(layers, start=1):
        name = ""
        for at, heading in enumerate([*layer, *[""] * width][:width]):
            name = heading or (name if depth < len(layers) else "")
            columns[at] += [name] if name else []
    return ["\n".join(names) for names in columns]


def _worded_table(sheet: Sheet, names: Sequence[str]) -> DataTable | None:
    """Below the first row of words that rows of numbers follow."""
    rows = _content(sheet)
    for position, (number, cells) in enumerate(rows):
        below = rows[position + 1 : position + 4]
        fitting = [row for _, row in below if len(row) == len(cells) and any(map(is_numeric, row))]
        # Reservoirs, members and years may be named by numbers, beside a column that is named by a word.
        has_words = not any(map(is_numeric, cells)) or (
            not is_numeric(cells[0])
            and (any(map(str.isdecimal, names)) or squeezed(text_of(cells[0])) in ("date", "time", "period"))
            and set(names) <= set(map(text_of, cells[1:]))
            and not any(text_of(row[0]) == text_of(cells[0]) for row in fitting)
        )
        headings = headings_of(cells, sheet)
        is_title = len(cells) > 2 and not any(headings[1:])
        if has_words and fitting and len(fitting) >= len(below) - 1 and not is_title:
            layers = [layer for _, layer in _header_layers(sheet, number + 1, len(cells))] if _repeat(headings) else []
            return table_at(sheet, number, stacked(layers) if layers else headings)
    return None


def _bare_table(sheet: Sheet, names: Sequence[str]) -> DataTable | None:
    """Numbers with no dates and no words above them. The first row is a header if it has the numbers sought."""
    rows = [row for row in _content(sheet) if any(map(is_numeric, row[1]))]
    if not rows:
        return None
    width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    number, cells = next(row for row in rows if len(row[1]) == width)
    headings = headings_of(cells, sheet)
    if names and set(names) <= set(headings):
        return table_at(sheet, number, headings)
    return unheaded(sheet, number, width)


def unheaded(sheet: Sheet, first: int, width: int) -> DataTable:
    return DataTable(sheet, first - 1, [f"column {at + 1}" for at in range(width)], has_header=False).with_sample()
