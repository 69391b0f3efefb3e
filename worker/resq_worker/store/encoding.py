"""Documents and records as the server holds them."""

from __future__ import annotations

import json
import zlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from resq_core.records import Run


def encode(document: Any) -> bytes:
    return zlib.compress(json.dumps(document, separators=(",", ":"), allow_nan=False).encode(), 1)


def decode(data: bytes) -> Any:
    return json.loads(zlib.decompress(data))


def encode_record(run: Run, numerics: int) -> bytes:
    """An experiment may outlive a release, so each record starts with the numerics that made it."""
    return b"%d:%b" % (numerics, encode(run))


def decode_record(data: bytes) -> tuple[Run, int]:
    if not data[:1].isdigit():
        # Format 1 wrote no number, and had only one.
        return decode(data), 1
    numerics, _, compressed = data.partition(b":")
    return decode(compressed), int(numerics)
