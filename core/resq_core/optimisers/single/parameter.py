"""How an algorithm declares a parameter, and how a user's value for it is checked."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from resq_core.errors import InputError, choices, shorten

Value: TypeAlias = int | float | str
Settings: TypeAlias = dict[str, Value]


@dataclass(frozen=True)
class Parameter:
    """A whole number if `low` and `high` both are, a word if there are `words`, and else a real number.

    `default` may depend on the number of variables. A default of None means that the parameter belongs to
    the other variant alone.
    """

    default: Value | Callable[[int], Value] | None
    about: str = ""
    low: float = 0.0
    high: float = 1.0
    words: tuple[str, ...] = ()
    published: Value | None = None

    def checked(self, given: object) -> Value:
        if self.words:
            if given not in self.words:
                raise InputError(f"'{shorten(given)}' is not one of its values. {choices(str(given), self.words)}")
            return str(given)
        whole = isinstance(self.low, int) and isinstance(self.high, int)
        number = math.nan
        if isinstance(given, int | float | str) and not isinstance(given, bool):
            with contextlib.suppress(ValueError, OverflowError):
                number = float(given)
        if not self.low <= number <= self.high or (whole and not number.is_integer()):
            kind = "a whole number" if whole else "a number"
            raise InputError(f"'{shorten(given)}' is not allowed. Give {kind} from {self.low:g} to {self.high:g}.")
        return int(number) if whole else number


VARIANT = Parameter(
    "default", "tuned, or as the paper prints it", words=("default", "published"), published="published"
)


def checked(owner: str, parameters: Mapping[str, Parameter], key: str, given: object) -> Value:
    if key not in parameters:
        raise InputError(f"{owner} has no parameter '{shorten(key)}'. {choices(key, parameters)}")
    try:
        return parameters[key].checked(given)
    except InputError as error:
        raise InputError(f"{owner}, parameter {key}: {error}") from None


def completed(owner: str, parameters: Mapping[str, Parameter], given: Mapping[str, object], variables: int) -> Settings:
    """Every parameter of the chosen variant, with its value."""
    chosen = {key: checked(owner, parameters, key, value) for key, value in given.items()}
    published, settings = chosen.get("variant") == "published", {}
    for key, parameter in parameters.items():
        default = parameter.published if published else parameter.default
        if default is None and key in chosen:
            other = "default" if published else "published"
            raise InputError(
                f"{owner}, parameter {key}: only variant={other} has it. Remove it, or change the variant."
            )
        if default is not None:
            settings[key] = chosen.get(key, default(variables) if callable(default) else default)
    return settings
