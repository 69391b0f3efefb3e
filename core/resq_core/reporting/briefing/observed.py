"""How well an operation matches what was observed, in words and as a table."""

from collections.abc import Iterator, Sequence

from resq_core.figures.efficiency import fits_of
from resq_core.figures.performance import Performance
from resq_core.figures.units import period_word
from resq_core.reporting.table import Digits, Row, Table
from resq_core.rounding import listed, some_of

# Below this, a model explains too little of a record to stand for it.
POOR = 0.5


def _rounded(value: float | None, places: int) -> float | None:
    return None if value is None else round(value, places) + 0.0


def fit_table(title: str, performances: Sequence[Performance]) -> Table:
    records: list[Row] = [
        {
            **({"years": fared.years.name} if len({each.years.name for each in performances}) > 1 else {}),
            **({"under": fared.whose} if len({each.whose for each in performances}) > 1 else {}),
            "reservoir": lake,
            "series": name,
            "NSE": _rounded(fit["nse"], 2),
            "KGE": _rounded(fit["kge"], 2),
            "bias %": _rounded(fit["bias_percent"], 1),
            f"{period_word(fared.problem)}s": fit["periods"],
        }
        for fared in performances
        for lake, fits in fits_of(fared.schedule).items()
        for name, fit in fits.items()
    ]
    note = (
        "NSE and KGE are the Nash-Sutcliffe and Kling-Gupta efficiencies: 1 is a perfect match, and an NSE of 0 is no "
        "better than the record's mean. Bias is the simulated mean over the observed. Release includes spill."
    )
    return Table.of(title, records, note, Digits.AS_GIVEN)


def fit_words(fared: Performance) -> str:
    """To follow a verb such as `matches the record`. Empty if nothing was observed."""
    lakes, fits = [], fits_of(fared.schedule)
    for lake, own in fits.items():
        if parts := [f"{fit['nse']:.2f} in {name}" for name, fit in own.items() if fit["nse"] is not None]:
            lakes.append(listed(parts) + (f" at {lake}" if len(fared.problem.reservoirs) > 1 else ""))
    return f"with a Nash-Sutcliffe efficiency of {some_of(lakes, 3)}, where 1 is perfect" if lakes else ""


def poor_fits(fared: Performance) -> Iterator[str]:
    """Such as `the storage of lake`."""
    for lake, own in fits_of(fared.schedule).items():
        yield from (
            f"the {name} of {lake}" for name, fit in own.items() if fit["nse"] is not None and fit["nse"] < POOR
        )
