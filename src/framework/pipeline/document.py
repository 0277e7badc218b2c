"""YAML as plain containers that remember where each value stands.

The tree is built from the parser's events, so the limits hold before anything is expanded and no tag can
construct an object. Scalars stay text until a setting's type says what they are: `path: 007` is a name.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from framework.encoding import detect_encoding
from framework.errors import PipelineError, Place, Problem
from framework.nodes.settings import Text

MAX_BYTES = 128 * 1024
MAX_DEPTH = 20
MAX_VALUES = 20_000  # counted with every alias expanded


class Table(dict[Text, "Value"]):
    place: Place


class Items(list["Value"]):
    place: Place


Value: TypeAlias = Text | Table | Items | None


def place_of(*values: object) -> Place | None:
    """The place of the first of these values that has one."""
    return next((place for value in values if (place := getattr(value, "place", None))), None)


def _refuse(message: str, place: Place) -> NoReturn:
    raise PipelineError([Problem(message, place)])


def _read_text(path: Path) -> str:
    start = Place(str(path), 1, 1)
    if not path.is_file():
        what = "this is a folder. Name the pipeline file in it." if path.is_dir() else None
        _refuse(what or "no such file. Check the path, or start one with 'framework init'.", Place(str(path)))
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        _refuse(f"cannot be read: {error.strerror}. Check its permissions.", Place(str(path)))
    if len(data) > MAX_BYTES:
        _refuse(
            f"a pipeline file may hold at most {MAX_BYTES // 1024} KiB. If this is a recording, name it in a "
            "pipeline's 'file' node instead.",
            start,
        )
    text = data.decode(detect_encoding(data), errors="replace").rstrip("\x1a")  # DOS marks the end of a file
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_document(path: Path, problems: list[Problem]) -> Value:
    """Parse a file. Repeated keys are added to `problems`; what prevents reading on is raised."""
    text = _read_text(path)
    builder = _Builder(path, problems)
    try:
        with warnings.catch_warnings(action="ignore"):
            return builder.document(YAML(typ="safe", pure=True).parse(text))
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        opened = error.context_mark
        line = [*text.split("\n"), ""][mark.line]
        if "\t" in line:
            hint = "Indent with spaces, not tabs."
        elif "\N{NO-BREAK SPACE}" in text:
            hint = "The file has no-break spaces, as from a web page; replace them with plain ones."
        elif "${" in line and "flow" in (error.context or ""):
            hint = 'Inside { } or [ ], put a param in quotes: "${name}".'
        elif "\\" in line and '"' in line:
            hint = "Write a path with backslashes in single quotes."
        elif opened and any(word in (error.context or "") for word in ("flow", "quoted")):
            hint = f"Close the bracket or quote that opens on line {opened.line + 1}."
        else:
            hint = "Check the indentation, and that each key ends in a colon and a space."
        _refuse(f"this is not valid YAML ({error.problem}). {hint}", builder.place(mark))
    except ReaderError as error:
        before = text[: error.position].split("\n")
        place = Place(str(path), len(before), len(before[-1]) + 1)
        _refuse("this is not text that YAML allows. Name a pipeline file, saved as UTF-8.", place)
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:  # odd directives and escapes
        _refuse(f"this is not valid YAML ({error}). Check each % line and backslash.", Place(str(path), 1, 1))


class _Builder:
    def __init__(self, path: Path, problems: list[Problem]) -> None:
        self._path = path
        self._problems = problems
        self._anchors: dict[str, tuple[Value, int, int]] = {}  # value, size, height
        self._count = 0
        self._deepest = 0

    def place(self, mark: Any) -> Place:
        return Place(str(self._path), mark.line + 1, mark.column + 1)

    def document(self, stream: Iterator[Any]) -> Value:
        values = []
        for event in stream:
            if isinstance(event, events.DocumentStartEvent):
                values.append(self._value(next(stream), stream, 1))
                if len(values) > 1 and values[-1] is not None:
                    _refuse(
                        "a file holds one pipeline. Remove this second part.", self.place(event.start_mark)
                    )
        return values[0] if values else None

    def _value(self, event: Any, stream: Iterator[Any], depth: int) -> Value:
        place = self.place(event.start_mark)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                _refuse(f"no '&{event.anchor}' is complete before here. Put text with a * in quotes.", place)
            value, size, height = self._anchors[event.anchor]
            self._grow(size, depth + height, place)
            return value
        if event.tag:
            _refuse(f"YAML tags such as '{event.tag}' are not allowed. Write a plain value.", place)
        count, deepest, self._deepest = self._count, self._deepest, 0
        self._grow(1, depth, place)
        if isinstance(event, events.ScalarEvent):
            is_null = not event.style and event.value.casefold() in ("", "~", "null")
            value = None if is_null else Text.at(event.value, place, self._path.parent)
        else:
            children = []
            while not isinstance(child := next(stream), events.CollectionEndEvent):
                children.append(self._value(child, stream, depth + 1))
            value = (
                Items(children)
                if isinstance(event, events.SequenceStartEvent)
                else self._table(children, place)
            )
            value.place = place
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - count, self._deepest - depth
        self._deepest = max(self._deepest, deepest)
        return value

    def _grow(self, size: int, depth: int, place: Place) -> None:
        self._count += size
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            _refuse(f"values may be nested at most {MAX_DEPTH} deep. Flatten this one.", place)
        if self._count > MAX_VALUES:
            _refuse(
                f"a pipeline may hold at most {MAX_VALUES} values, with aliases expanded. Use fewer.", place
            )

    def _table(self, children: list[Value], place: Place) -> Table:
        table, merged = Table(), Table()
        first: dict[str, Place] = {}
        for key, value in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key, Text):
                self._problems.append(Problem("a key must be a plain name.", place_of(key) or place))
            elif key in first:
                message = f"'{key}' appears twice, first on line {first[key].line}. Rename or remove one."
                self._problems.append(Problem(message, key.place))
            elif key == "<<":
                for part in reversed(value) if isinstance(value, Items) else [value]:
                    if not isinstance(part, Table):
                        _refuse("'<<' merges mappings; give it one, as in '<<: *name'.", key.place or place)
                    merged.update(part)
            else:
                table[key], first[key] = value, key.place or place
        table.update({key: value for key, value in merged.items() if key not in table})
        return table
