"""Text whose columns are lined up with spaces, as in a printed report.

A word belongs to the column that it stands over. So a blank is a cell, and a header of several lines is one row.
"""

import bisect
import itertools
import re
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from resq_core.datafiles.dates.words import is_calendar_word
from resq_core.datafiles.formats.sheets import HEAD_ROWS, Cell, Row, is_numeric

Span: TypeAlias = tuple[int, int]

HEADER_LINES = 5
_WORD, _PHRASE = re.compile(r"\S+"), re.compile(r"\S+(?: \S+)*")
_RULE = re.compile(r"[-=_*+\s]*[-=_]{3}[-=_*+\s]*")
_WIDEST = 2000


def aligned_rows(lines: Iterator[tuple[int, str]]) -> Iterator[Row]:
    """No rows at all, if the lines are not lined up."""
    head = [(number, line.rstrip().expandtabs()) for number, line in itertools.islice(lines, HEAD_ROWS)]
    first, spans = _body([line for _, line in head])
    if not spans:
        return
    ends = [end for _, end in spans]
    if above := _header_lines(head[:first], spans):
        layers = [_header_cells(line, spans) for _, line in above]
        yield above[-1][0], ["\n".join(filter(None, texts)) for texts in zip(*layers, strict=True)]
    page_header = {line for _, line in above}
    for number, line in itertools.chain(head[first:], ((at, line.rstrip().expandtabs()) for at, line in lines)):
        if line not in page_header and not _RULE.fullmatch(line):
            cells: list[Cell] = [""] * len(spans)
            for word in _WORD.finditer(line):
                column = _column(word.span(), spans, ends)
                # Two numbers that share a cell must not be read as one with a space between its thousands.
                cells[column] = f"{cells[column]}  {word[0]}".lstrip()
            yield number, cells


def _is_data(line: str) -> bool:
    words = line.split()
    digits = sum(bool(re.search(r"\d", word)) for word in words)
    return len(line) < _WIDEST and digits >= max(2, len(words) / 2) and any(map(is_numeric, words)) and words[0] != "#"


def _body(lines: list[str]) -> tuple[int, list[Span]]:
    """Where the data begins, and the stretches of a line that its columns take."""
    grouped = itertools.groupby(range(len(lines)), lambda at: _is_data(lines[at]))
    runs = [list(run) for is_data, run in grouped if is_data]
    if not runs:
        return 0, []
    longest = max(runs, key=len)
    inked = np.zeros(_WIDEST + 1, np.int8)
    for at in longest:
        for word in _WORD.finditer(lines[at]):
            inked[word.start() : word.end()] = 1
    spans = [(start, end) for start, end in np.flatnonzero(np.diff(inked, prepend=0)).reshape(-1, 2).tolist()]
    if len(spans) < max(len(lines[at].split()) for at in longest):
        return 0, []

    def is_row(line: str) -> bool:
        words = list(_WORD.finditer(line))
        fits = all(len(_overlaps(word.span(), spans)) == 1 for word in words)
        return bool(words) and fits and words[0].start() < spans[0][1] and words[0][0][0].isdigit()

    return next((at for at in range(longest[0]) if is_row(lines[at])), longest[0]), spans


def _overlaps(word: Span, spans: list[Span]) -> list[Span]:
    return [span for span in spans if span[0] < word[1] and word[0] < span[1]]


def _column(word: Span, spans: list[Span], ends: list[int]) -> int:
    """The column that a word overlaps most, or else is nearest to."""
    first, last = bisect.bisect_right(ends, word[0]), bisect.bisect_right(ends, word[1])
    near = range(max(first - 1, 0), min(last + 1, len(spans)))
    return max(near, key=lambda at: min(word[1], spans[at][1]) - max(word[0], spans[at][0]))


def _header_lines(lines: list[tuple[int, str]], spans: list[Span]) -> list[tuple[int, str]]:
    """Those just above the data, up to an empty line, a rule or a title."""
    header: list[tuple[int, str]] = []
    for number, line in reversed(lines):
        is_break = not line or _RULE.fullmatch(line)
        is_title = any(len(_overlaps(phrase.span(), spans)) > 1 for phrase in _PHRASE.finditer(line)) and (
            len(_PHRASE.findall(line)) == 1 and len(line.split()) != len(spans)
        )
        if line.startswith(("#", "%", "!")) and not any(map(is_calendar_word, line.split())):
            break
        if header and (is_break or is_title or len(header) == HEADER_LINES):
            break
        if not is_break:
            header.insert(0, (number, re.sub(r"^[#%!]", " ", line)))
    return header


def _header_cells(line: str, spans: list[Span]) -> list[str]:
    cells, ends = [""] * len(spans), [end for _, end in spans]
    for phrase in _PHRASE.finditer(line):
        is_one_name = len(_overlaps(phrase.span(), spans)) <= 1
        for part in [phrase] if is_one_name else _WORD.finditer(line, *phrase.span()):
            column = _column(part.span(), spans, ends)
            cells[column] = f"{cells[column]} {part[0]}".lstrip()
    return cells
