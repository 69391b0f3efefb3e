"""A YAML or JSON file as plain data, with the line on which each part stands."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import yaml

from resq_core import size_limits
from resq_core.datafiles.formats.text import encodings, read_bytes
from resq_core.errors import InputError, shorten

Location: TypeAlias = tuple[str | int, ...]

# YAML 1.2's scalars: 1e6 is a number; dates, 007 and `no` stay text until the schema asks for more.
_WHOLE = re.compile(r"[-+]?(0|[1-9][\d_]{0,30})", re.ASCII)
_REAL = re.compile(r"[-+]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORDS: dict[str, object] = {
    "": None, "~": None, "null": None, "true": True, "false": False,
    ".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf, ".nan": math.nan,
}  # fmt: skip


@dataclass(frozen=True)
class Document:
    data: Any
    name: str
    folder: Path = Path()
    lines: dict[Location, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    prefix: Location = ()

    def place(self, *location: str | int) -> str:
        """Such as `dam.yaml, line 7, reservoirs[upper].inflow`."""
        whole = self.prefix + location
        line = next((self.lines[whole[:end]] for end in range(len(whole), 0, -1) if whole[:end] in self.lines), None)
        path, node = ".".join(map(str, self.prefix)), self.data
        for part in location:
            if part in ("value", "values") and not isinstance(node, dict):
                continue
            try:
                node = node[part]
            except (KeyError, IndexError, TypeError):
                node = None
            if isinstance(part, int):
                name = node.get("name") if isinstance(node, dict) else None
                path += f"[{shorten(name, 30)}]" if isinstance(name, str) else f" item {part + 1}"
            else:
                path += ("." if path else "") + shorten(part, 30)
        return ", ".join(filter(None, (self.name, f"line {line}" if line else "", path)))

    def error(self, location: Iterable[str | int], message: object) -> InputError:
        return InputError(f"{self.place(*location)}: {message}")

    def within(self, key: str) -> Document:
        return Document(self.data[key], self.name, self.folder, self.lines, self.notes, (*self.prefix, key))


def read_document(path: Path, most_bytes: int = size_limits.DOCUMENT_BYTES) -> Document:
    raw = read_bytes(path, most_bytes)
    encoding, *others = encodings(raw)
    text = raw.decode(encoding, errors="replace").rstrip("\x1a\0")
    notes = (f"{path.name} is not UTF-8, and was read as {encoding}; save it as UTF-8 if names look wrong",)
    lines: dict[Location, int] = {}
    data = _from_json(text, path) if text.lstrip().startswith("{") else None
    if data is None:
        data = _from_yaml(text, path, lines)
    if not isinstance(data, dict):
        raise InputError(f"{path} does not hold keys and values. `resq init DIR` writes a problem file to start from.")
    return Document(data, str(path), path.parent, lines, notes if others else ())


def _from_json(text: str, path: Path) -> Any:
    """None if the text is not JSON, and so may be YAML, whose parser is slower but gives lines."""

    def unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs):
            raise ValueError("a duplicate key")
        return mapping

    try:
        return json.loads(text, object_pairs_hook=unique)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply. Check its brackets.") from None
    except ValueError:
        return None


def _scalar(event: Any) -> Any:
    text: str = event.value
    if event.style or (event.tag or "").endswith(":str"):
        return text
    if _WHOLE.fullmatch(text):
        return int(text.replace("_", ""))
    return float(text) if _REAL.fullmatch(text) else _WORDS.get(text.lower(), text)


@dataclass
class _Open:
    """A list or mapping whose end has not been read yet."""

    value: Any
    location: Location
    anchor: str | None
    size: int = 1
    key: str | None = None
    merged: list[Any] = field(default_factory=list)

    @property
    def next_location(self) -> Location:
        return (*self.location, len(self.value) if isinstance(self.value, list) else self.key or "")


class _Builder:
    """Builds data from parser events, counting what aliases repeat so that a bomb is refused unexpanded."""

    def __init__(self, path: Path, lines: dict[Location, int]) -> None:
        self.path, self.lines = path, lines
        self.stack = [_Open([], (), None)]
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.repeated = self.line = 0

    def refuse(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {message}")

    def take(self, event: Any) -> None:
        self.line = event.start_mark.line + 1
        tag = getattr(event, "tag", None)
        if tag and not re.fullmatch(r"!|tag:yaml.org,2002:(str|int|float|bool|null|seq|map|timestamp)", tag):
            raise self.refuse(f"the tag '{shorten(tag)}' is not supported. Use plain values.")
        if isinstance(event, yaml.ScalarEvent):
            self.add(_scalar(event), 1, event.anchor)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(f"*{event.anchor} is not defined above. Define &{event.anchor} first, or quote it.")
            value, size = self.anchors[event.anchor]
            self.repeated += size
            if self.repeated > size_limits.ALIASED_VALUES:
                raise self.refuse(
                    f"aliases repeat over {size_limits.ALIASED_VALUES:,} values. Keep long series in a CSV."
                )
            self.add(value, size, None)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self.stack) > size_limits.DOCUMENT_DEPTH:
                raise self.refuse("this is nested too deeply. Check the brackets and indentation.")
            location = self.stack[-1].next_location if len(self.stack) > 1 else ()
            self.lines.setdefault(location, self.line)
            self.stack.append(_Open([] if isinstance(event, yaml.SequenceStartEvent) else {}, location, event.anchor))
        elif isinstance(event, yaml.CollectionEndEvent):
            ended = self.stack.pop()
            for inherited in ended.merged:
                ended.value = inherited | ended.value
            self.add(ended.value, ended.size, ended.anchor)

    def add(self, value: Any, size: int, anchor: str | None) -> None:
        if anchor:
            self.anchors[anchor] = value, size
        parent = self.stack[-1]
        parent.size += size
        if isinstance(parent.value, list):
            parent.value.append(value)
        elif parent.key is None:
            if isinstance(value, list | dict):
                raise self.refuse("a key must be a name. Check the brackets and colons.")
            parent.key = str(value)
            if parent.key in parent.value:
                earlier = self.lines.get(parent.next_location)
                raise self.refuse(f"the key '{shorten(value)}' is a duplicate of line {earlier}. Keep one.")
            self.lines[parent.next_location] = self.line
        elif parent.key == "<<":
            parent.merged, parent.key = value if isinstance(value, list) else [value], None
            if not all(isinstance(inherited, dict) for inherited in parent.merged):
                raise self.refuse("<< can merge only keys and values. Point it at a mapping.")
        else:
            parent.value[parent.key], parent.key = value, None


def _from_yaml(text: str, path: Path, lines: dict[Location, int]) -> Any:
    builder = _Builder(path, lines)
    # Text pasted from a web page is often indented with no-break spaces.
    text = re.sub(r"(?m)^[ \u00a0]+|[:,-]\u00a0", lambda match: match[0].replace("\u00a0", " "), text)
    try:
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabbed = "\t" in "".join(text.splitlines()[line : line + 1])
        cure = "Indent with spaces, not tabs." if tabbed else "Check its indentation, brackets and quotes."
        raise InputError(f"{path}, line {line + 1}: this is not valid YAML or JSON ({error.problem}). {cure}") from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not a text file. Give a YAML or JSON file.") from None
    documents = [document for document in builder.stack[0].value if document is not None]
    if len(documents) > 1:
        raise InputError(f"{path} holds several YAML documents. Remove the second `---` and what follows it.")
    return documents[0] if documents else None
