"""Keeping the figures after a name in their order, whatever the name's script."""

import re

_CONTROLS = re.compile("[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")
_LETTER = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
# The last letter of a right-to-left name, where a figure is the next thing with a direction.
_BEFORE_A_FIGURE = re.compile(rf"({_LETTER})(?=[^\w\n]*[0-9])")
_LEFT_TO_RIGHT_MARK = "\u200e"


def in_reading_order(text: str) -> str:
    """Without the marks that turn a line round, and with one that ends each right-to-left name before a figure."""
    if text.isascii():
        return text
    return _BEFORE_A_FIGURE.sub(rf"\1{_LEFT_TO_RIGHT_MARK}", _CONTROLS.sub("", text))
