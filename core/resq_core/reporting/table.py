"""A table, and its spelling as CSV, Markdown, LaTeX or aligned text. Names from users stay text in each."""

from __future__ import annotations

import csv
import io
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, TypeAlias

from resq_core.rounding import precisely, quiet

if TYPE_CHECKING:
    import pandas as pd

from resq_core.rounding import rounded, written

_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}",
} | {sign: "\\" + sign for sign in "&%$#_{}"}  # fmt: skip
Cell: TypeAlias = str | int | float | bool | None
Row: TypeAlias = dict[str, Cell]


class Digits(Enum):
    """How a column's numbers are shown to a reader. CSV files and workbooks hold them in full."""

    FOUR = auto()
    # Four, where a tiny value is the point, as that of a gap or a p is.
    TINY = auto()
    SEVEN = auto()
    # They are rounded for a reader already.
    AS_GIVEN = auto()

    def text(self, value: float, for_page: bool) -> str:
        """A page has no exponent, but for a tiny value that is the point."""
        figures, is_tiny = 7 if self is Digits.SEVEN else 4, abs(value) < 1e-6
        if self is Digits.AS_GIVEN:
            return written(value)
        if not for_page:
            return precisely(value, figures)
        if not math.isfinite(value) or (value and is_tiny and self is not Digits.FOUR):
            return precisely(value, 3)
        return written(0.0 if is_tiny else rounded(value, figures))


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.category(c) in ("Mn", "Cf") else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    # For all columns, or by a column's name. Any that is not named has four.
    digits: Digits | Mapping[str, Digits] = Digits.FOUR
    # A reader is shown 0 for anything smaller.
    noise: float = 0.0

    @classmethod
    def of(
        cls,
        title: str,
        records: Sequence[Mapping[str, object]],
        note: str = "",
        digits: Digits | Mapping[str, Digits] = Digits.FOUR,
    ) -> Table:
        columns = list(dict.fromkeys(key for record in records for key in record))
        return cls(title, columns, [[record.get(key) for key in columns] for record in records], note, digits)

    def records(self) -> list[Row]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def only(self, *columns: str) -> Table:
        """Those of these columns that it has."""
        kept = [list(self.columns).index(name) for name in columns if name in self.columns]
        rows = [[row[at] for at in kept] for row in self.rows]
        return replace(self, columns=[self.columns[at] for at in kept], rows=rows)

    def with_columns(self, constants: Mapping[str, Cell]) -> Table:
        """With a further column for each of these, the same in every row."""
        rows = [[*row, *constants.values()] for row in self.rows]
        return replace(self, columns=[*self.columns, *constants], rows=rows)

    @property
    def headings(self) -> list[str]:
        """For people: `gap_percent` is `gap %`."""
        return [
            name.replace("_percent", " %").replace("_", " ") if re.fullmatch(r"[a-z_]+", name) else name
            for name in self.columns
        ]

    @property
    def is_text(self) -> list[bool]:
        return [any(isinstance(row[at], str) for row in self.rows) for at in range(len(self.columns))]

    def cells(self, for_page: bool = False) -> list[list[str]]:
        def text(column: str, value: Any) -> str:
            if isinstance(value, bool):
                return "yes" if value else "no"
            if isinstance(value, float):
                digits = self.digits if isinstance(self.digits, Digits) else self.digits.get(column, Digits.FOUR)
                return digits.text(quiet(value, self.noise), for_page)
            return "-" if value is None else str(value)

        return [[text(column, value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows]

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(list(self.rows), columns=list(self.columns))

    def to_text(self) -> str:
        lines, is_text = [self.headings, *self.cells()], self.is_text
        widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]

        def padded(cell: str, at: int) -> str:
            space = " " * (widths[at] - _width(cell))
            return cell + space if is_text[at] else space + cell

        return "\n".join("  ".join(padded(cell, at) for at, cell in enumerate(line)).rstrip() for line in lines)

    def to_csv(self) -> str:
        def inert(value: Any) -> Any:
            """A spreadsheet would take such text for a formula."""
            if isinstance(value, bool):
                return str(value).lower()
            is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
            if is_formula and not re.fullmatch(r"-[\d.]+", str(value)):
                return "'" + value
            return value

        stream = io.StringIO()
        csv.writer(stream, lineterminator="\n").writerows(map(inert, row) for row in (self.columns, *self.rows))
        return stream.getvalue()

    def to_markdown(self) -> str:
        def line(cells: Sequence[str]) -> str:
            return "| " + " | ".join(re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", cell) for cell in cells) + " |\n"

        rule = "| " + " | ".join("---" if text else "--:" for text in self.is_text) + " |\n"
        return line(self.headings) + rule + "".join(map(line, self.cells()))

    def to_latex(self) -> str:
        """For the booktabs package."""

        def line(cells: Sequence[str]) -> str:
            return " & ".join("".join(_LATEX.get(sign, sign) for sign in cell) for cell in cells) + " \\\\\n"

        shape = "".join("l" if text else "r" for text in self.is_text)
        body = "".join(map(line, self.cells()))
        head = f"\\begin{{tabular}}{{{shape}}}\n\\toprule\n{line(self.headings)}\\midrule\n"
        return f"{head}{body}\\bottomrule\n\\end{{tabular}}\n"

    def spelt(self, suffix: str) -> str:
        return {"csv": self.to_csv, "md": self.to_markdown, "tex": self.to_latex}[suffix]()


NO_TABLE = Table("", [], [])


def seven_digits(*columns: str) -> dict[str, Digits]:
    """For scores, whose last digits matter."""
    return dict.fromkeys(columns, Digits.SEVEN)


def tiny_digits(*columns: str) -> dict[str, Digits]:
    return dict.fromkeys(columns, Digits.TINY)
