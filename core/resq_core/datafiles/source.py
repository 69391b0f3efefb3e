"""What is known of a file before it is opened."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

# Each column's name, with the text that a row must have in it.
Conditions: TypeAlias = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Source:
    """Where a column is, and whatever the user has said about how it is written. The names are the problem file's."""

    path: Path
    column: str | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | Literal["none"] | None = None
    decimal: str | None = None
    dash: str | None = None
    missing: tuple[float, ...] | None = None
    date_column: tuple[str, ...] | None = None
    date_format: str | None = None
    calendar: str | None = None
    time_zone: str | None = None
    water_year: str | None = None
    where: Conditions = ()
    by: str | None = None

    @property
    def selectors(self) -> list[str]:
        """The columns that say whose each row is."""
        return [name for name, _ in self.where] + ([self.by] if self.by else [])

    @property
    def names(self) -> list[str]:
        """Every column that is named."""
        return [*([self.column] if self.column else []), *self.selectors, *(self.date_column or ())]
