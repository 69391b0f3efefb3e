"""A file's bytes, and the encodings that they may be in."""

import codecs
import contextlib
from pathlib import Path

from resq_core.errors import InputError, choices

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1256", "cp1254", "cp1253", "cp1257", "cp1255",
    "cp932", "gb18030", "cp949", "cp950", "cp874", "cp850", "cp437", "mac_roman",
)  # fmt: skip


def read_bytes(path: Path, most: int) -> bytes:
    try:
        if not path.exists():
            beside = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
            cure = choices(path.name, beside, most=0) if beside else ""
            cure = cure if cure.startswith("Did") else "Check the name and its folder."
            raise InputError(f"{path}: there is no such file. {cure}")
        if not path.is_file():
            raise InputError(f"{path} is not a regular file. Name a file.")
        if path.stat().st_size > most:
            raise InputError(f"{path} is larger than the limit of {most // 10**6} MB. Keep only what is needed.")
        return path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {reason}. Check its name and permissions.") from None


def first_bytes(path: Path, count: int) -> bytes:
    """None of them if the file cannot be read, which `read_bytes` will explain."""
    with contextlib.suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(count)
    return b""


def encodings(data: bytes) -> tuple[str, ...]:
    """One encoding where the bytes show it, else the legacy code pages."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return (name,)
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return ("utf-16-le" if odd > even else "utf-16-be",)
    if data.isascii():
        return ("utf-8",)
    # A stray byte does not stop a file from being UTF-8, if most of its other non-ASCII characters are.
    text = data.decode(errors="replace")
    strays = text.count("\ufffd")
    return ("utf-8",) if len(text) - len(text.encode("ascii", "ignore")) >= 4 * strays else CODE_PAGES
