"""Numbers as a person would give them: a few figures, no exponent, and commas between thousands."""

import math
from collections.abc import Sequence


def rounded(value: float, figures: int = 3) -> float:
    """To that many significant figures."""
    if value == 0 or not math.isfinite(value):
        return value + 0.0
    return round(value, figures - 1 - math.floor(math.log10(abs(value)))) + 0.0


def rounded_like(value: float, largest: float, figures: int = 4) -> float:
    """To the decimal place at which `largest` has that many figures, so that a column adds up and noise is zero."""
    return round(value, figures - 1 - math.floor(math.log10(abs(largest) or 1.0))) + 0.0


def rounded_percent(value: float) -> float:
    """To a tenth, but never up to all or down to nothing."""
    if 0 < value < 100:
        return min(max(round(value, 1), 0.1), 99.9)
    return round(value, 1) + 0.0


def written(value: float) -> str:
    """All the figures of a number that is rounded already."""
    text = f"{value:,.{9 if abs(value) < 1e5 else 2}f}".rstrip("0").removesuffix(".")
    return "0" if text == "-0" else text


def spoken(value: float, figures: int = 3) -> str:
    """For a sentence: `0.0123`, `2,260` or `12.3 million`."""
    value = rounded(value, figures)
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{written(rounded(value / size, figures))} {word}"
    return written(value)


def rounded_level(value: float) -> float:
    """A level is counted from the sea, so its significant figures say nothing of its precision."""
    return round(value, 1) + 0.0


def rounded_count(value: float) -> float:
    """A mean over records need not be whole."""
    return value if float(value).is_integer() else rounded(value, 2)


def precisely(value: float, figures: int = 7) -> str:
    """For a score whose last digits matter. A tiny one has an exponent."""
    return f"{value:.0f}" if 10**figures <= abs(value) < 1e10 else f"{value:.{figures}g}"


def percent(value: float) -> str:
    return f"{written(rounded_percent(value))}%"


def whole_percent(value: float) -> str:
    """For a chance or a rough share. It too is never rounded up to all or down to nothing."""
    return f"{min(max(value, 1), 99) if 0 < value < 100 else value:.0f}%"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def listed(parts: Sequence[str]) -> str:
    """Such as `a, b and c`."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def some_of(parts: Sequence[str], most: int = 4) -> str:
    """Such as `a, b, c and 7 more`."""
    return listed(parts if len(parts) <= most else [*parts[: most - 1], f"{len(parts) - most + 1:,} more"])


# A score of a river that is smaller than this is what rounding has left of zero.
NOISE = 1e-9


def quiet(value: float, noise: float = NOISE) -> float:
    return 0.0 if abs(value) < noise else value
