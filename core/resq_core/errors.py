"""The errors that resq raises on purpose. Their text is written for the user."""

import difflib
from collections.abc import Iterable


class ResqError(Exception):
    """Something failed that is not the input's fault."""


class InputError(ResqError, ValueError):
    """Bad input. The message names the place and the cure."""


class InfeasibleError(InputError):
    """No schedule can meet the problem's limits."""


def choices(given: str, known: Iterable[str], most: int = 16) -> str:
    """The cure for a name that is not known: the nearest one, or else all of them."""
    names = list(known)
    by_key = {name.casefold(): name for name in names}
    nearest = [by_key[key] for key in difflib.get_close_matches(given.casefold(), by_key, n=1, cutoff=0.7)]
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(names[:most])}{', ...' if len(names) > most else '.'}"


def shorten(text: object, length: int = 60) -> str:
    """A user's value as it may be quoted in a one-line message."""
    line = " ".join(str(text).split())
    return line if len(line) <= length else line[: length - 3] + "..."


def failure_reason(error: BaseException) -> str:
    """Why a run failed, as results and `resq status` give it."""
    return shorten(error if isinstance(error, ResqError) else f"{type(error).__name__}: {error}", 500)
