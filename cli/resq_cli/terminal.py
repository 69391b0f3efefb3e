"""Printing. Results go to stdout and all else to stderr; no text from a file can steer the terminal."""

import json
import logging
import os
import re
import sys
import textwrap
from collections.abc import Iterable
from typing import Any, TextIO

from resq_cli.direction import in_reading_order

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
# The real stdout, once its descriptor has been given over to stderr.
_kept: list[TextIO] = []


def _tamed(text: object) -> str:
    return in_reading_order(_CONTROL.sub("?", str(text)))


def keep_stdout_for_results() -> None:
    """From now on, whatever a plug-in prints goes to stderr: from Python, from C, or from a program that it starts."""
    if not _kept and sys.stdout is sys.__stdout__ and sys.stdout is not None:
        sys.stdout.flush()
        _kept.append(os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, errors="backslashreplace"))
        os.dup2(2, 1)


def results_descriptor() -> list[int]:
    return [stream.fileno() for stream in _kept]


def _results() -> TextIO:
    return _kept[0] if _kept else sys.stdout


def show(text: object = "") -> None:
    print(_tamed(text), file=_results(), flush=True)


def say(text: object = "") -> None:
    print(_tamed(text), file=sys.stderr, flush=True)


def show_json(document: Any, runs: Iterable[Any] | None = None) -> None:
    """Any `runs` become the document's last key. They are printed one by one, as there may be a million."""
    text = json.dumps(document, allow_nan=False)
    if runs is not None:
        print(text.removesuffix("}"), end=', "runs": [', file=_results())
        for position, run in enumerate(runs):
            print(", " if position else "", json.dumps(run, allow_nan=False), sep="", end="", file=_results())
        text = "]}"
    print(text, file=_results(), flush=True)


def warn_of(warnings: Any) -> None:
    for warning in warnings:
        say(f"Warning: {warning}.")


def wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 110, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def prepare() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    log = logging.getLogger("resq")
    log.handlers, log.propagate = [_Messages()], False
    log.setLevel(logging.INFO)
