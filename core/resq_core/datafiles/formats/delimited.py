"""A text file as sheets: one for each way in which its lines may be split."""

import csv
import functools
import io
import itertools
import re
from collections.abc import Collection, Iterator
from typing import cast

from resq_core.datafiles.dates.words import is_calendar_word
from resq_core.datafiles.formats.aligned import aligned_rows
from resq_core.datafiles.formats.sheets import ALIGNED, SPACE, SPACE_BUT_TIME, WIDE_SPACE, Cell, Row, Sheet
from resq_core.datafiles.formats.text import encodings
from resq_core.datafiles.names import squeezed
from resq_core.datafiles.source import Source
from resq_core.errors import InputError

# With the Arabic semicolon and comma.
_MARKS = ("\t", ";", ",", "|", "\u061b", "\u060c")
SEPARATORS = {"tab": ("\t",), "space": (WIDE_SPACE, SPACE, SPACE_BUT_TIME, ALIGNED), "aligned": (ALIGNED,)}
_WIDE_SPACE = re.compile(r"\s{2,}|\t")
# A quoted name is one cell, as is a name with its unit in brackets.
_WORDS = {
    SPACE: re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?'),
    SPACE_BUT_TIME: re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]]| \d{1,2}:\d\d\S*(?: [AP]M)?)?'),
}
_LINES_IN_A_CELL = 20
_FIRST_BYTES = 1_000_000


def text_sheets(source: Source, data: bytes, sought: Collection[str]) -> list[Sheet]:
    path, encoding = source.path, source.encoding or _likeliest_encoding(data, sought)
    try:
        start = data[:_FIRST_BYTES].decode(encoding, errors="replace")
    except LookupError:
        raise InputError(f"'{encoding}' is not an encoding. Use a name such as utf-8 or cp1252.") from None
    if not start.strip():
        raise InputError(f"{path.name} is empty. It needs a header row and rows of values.")
    if data.startswith(b"\x1f\x8b"):
        raise InputError(f"{path.name} is compressed. Unpack it, and name the file that it holds.")
    if start.rstrip("\0").count("\0") > len(start) / 200 or start.lstrip().lower().startswith(
        ("%pdf", "<!doctype", "<html", "<?xml")
    ):
        raise InputError(f"{path.name} is not a table that resq can read. Save it as CSV or xlsx.")
    if re.match(r'\s*[\[{][\s\[{]*"[^"\n]*"\s*[:,]', start):
        raise InputError(f"{path.name} is JSON, and not a table. Ask its source for CSV, or save its values as CSV.")
    if source.separator is not None:
        delimiters = list(SEPARATORS.get(source.separator, [source.separator]))
    else:
        # A file of one column is split at tabs.
        delimiters = [mark for mark in _MARKS if mark in start or mark == "\t"]
        signs = {WIDE_SPACE: r"  |\t", SPACE: " ", SPACE_BUT_TIME: r" \d\d?:\d\d", ALIGNED: "  "}
        delimiters += [mark for mark, sign in signs.items() if re.search(sign, start)]
    return [Sheet(path, functools.partial(_text_rows, data, encoding, mark), delimiter=mark) for mark in delimiters]


def _likeliest_encoding(data: bytes, sought: Collection[str]) -> str:
    """Digits read the same in every legacy code page, so the right one is whichever spells words that we know."""
    candidates = encodings(data)
    if len(candidates) == 1:
        return candidates[0]
    lines = [line for line in data[: 20 * _FIRST_BYTES].splitlines() if not line.isascii()]
    foreign = b"\n".join(list(dict.fromkeys(re.sub(rb"[\d.]{3,}", b" ", line) for line in lines))[:500])[:50_000]
    keys = [squeezed(re.sub(r"[\d.]{3,}", "", word)) for word in sought]

    def evidence(encoding: str) -> tuple[int, int]:
        text = foreign.decode(encoding, errors="replace")
        words = {word for word in re.split(r'[\s\d,;|"]+', text) if not word.isascii()}
        return sum(map(squeezed(text).__contains__, keys)), sum(map(is_calendar_word, words))

    return max(candidates, key=evidence)


def _text_rows(data: bytes, encoding: str, delimiter: str) -> Iterator[Row]:
    lines = enumerate(io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace"), start=1)
    if delimiter == ALIGNED:
        yield from aligned_rows(lines)
        return
    put_back: list[tuple[int, str]] = []
    while entry := put_back.pop() if put_back else next(lines, None):
        number, line = entry
        line = line.rstrip("\n\0\x1a")
        if delimiter in _WORDS:
            cells = [word.strip('"') for word in _WORDS[delimiter].findall(line)]
        elif delimiter == WIDE_SPACE:
            cells = _WIDE_SPACE.split(line.strip())
        elif '"' not in line:
            cells = line.split(delimiter)
        else:
            if line.count('"') % 2 and not put_back and re.search(f'(^|{re.escape(delimiter)})"', line):
                line, put_back = _close_quote(line, list(itertools.islice(lines, _LINES_IN_A_CELL)))
            cells = _split_quoted(line, delimiter)
        yield number, cast("list[Cell]", cells)


def _close_quote(line: str, following: list[tuple[int, str]]) -> tuple[str, list[tuple[int, str]]]:
    """Join the lines of a quoted cell. A quote that is never closed must not swallow rows."""
    for count, (_, later) in enumerate(following, start=1):
        if later.count('"') % 2:
            joined = " ".join([line, *(text.rstrip("\n") for _, text in following[:count])])
            return joined, following[count:][::-1]
    return line, following[::-1]


def _split_quoted(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)
