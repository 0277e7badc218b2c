"""Filling `${name}` with the values of params."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from framework.errors import Place, Problem, suggest
from framework.nodes.settings import Text
from framework.pipeline.document import MAX_VALUES, Items, Table, Value

MAX_LENGTH = 4096
_REFERENCE = re.compile(r"\$\$\{|\$\{([^{}]*)\}")


class Unresolved:
    """Stands for a value whose mistake has been reported, so that it causes no second message."""


def _unless_unresolved(container: object, members: Iterable[object]) -> object:
    return Unresolved if any(member is Unresolved for member in members) else container


class Params:
    """The file's params under the caller's overrides. A param may use those declared before it."""

    def __init__(
        self, declared: Table, overrides: Mapping[str, object], place: Place, problems: list[Problem]
    ):
        self._values: dict[str, Any] = {}
        self._problems = problems
        self._sizes: dict[str, int] = {}  # values in each param, with its references expanded
        self._count = 0
        for name in overrides:
            if name not in declared:
                remedy = (
                    suggest(name, declared) if declared else "This pipeline declares none under 'params'."
                )
                problems.append(Problem(f"cannot set unknown param '{name}'. {remedy}", place))
        for name, default in declared.items():
            before = self._count
            value = overrides[name] if name in overrides else self.fill(default)
            self._sizes[name] = self._count - before
            if name in overrides and isinstance(value, str | os.PathLike) and not isinstance(value, Text):
                value = Text.at(os.fspath(value), None, Path()) if value else None
            self._values[name] = value

    def fill(self, value: Value) -> Any:
        """`value` with its references replaced. A whole-value reference keeps its param's type."""
        self._count += 1
        if isinstance(value, Table):
            table = Table({key: self.fill(item) for key, item in value.items()})
            table.place = value.place
            return _unless_unresolved(table, table.values())
        if isinstance(value, Items):
            items = Items(self.fill(item) for item in value)
            items.place = value.place
            return _unless_unresolved(items, items)
        return self._fill_text(value) if value and "${" in value else value

    def _fill_text(self, text: Text) -> Any:
        references = [match for match in _REFERENCE.finditer(text) if match[1] is not None]
        length = len(text)
        for match in references:
            name = match[1].strip()
            if name not in self._values:
                remedy = suggest(name, self._values) if self._values else "Declare it under 'params'."
                return self._refuse(f"unknown param '{name}'. {remedy}", text)
            value = self._values[name]
            if match[0] == text or value is Unresolved:
                if self._count + self._sizes[name] > 2 * MAX_VALUES:
                    return self._refuse(
                        f"params may multiply a pipeline to {2 * MAX_VALUES} values. Use fewer.", text
                    )
                self._count += self._sizes[name]
                # An override is reported where it is used.
                moved = isinstance(value, Text) and value.place is None
                return Text.at(value, text.place, value.folder) if moved else value
            if value is None:
                return self._refuse(f"param '{name}' has no value. Give it one with --set {name}=...", text)
            if isinstance(value, Mapping | list | tuple):
                return self._refuse(
                    f"param '{name}' holds several values, so it cannot be part of a text.", text
                )
            length += len(str(value))
            if length > MAX_LENGTH:
                return self._refuse(
                    f"with its params filled in, a value may be {MAX_LENGTH} characters long.", text
                )
        filled = _REFERENCE.sub(lambda m: "${" if m[1] is None else str(self._values[m[1].strip()]), text)
        # A path starts from the folder of whoever supplied its beginning.
        head = self._values[references[0][1].strip()] if references and references[0].start() == 0 else text
        return Text.at(filled, text.place, getattr(head, "folder", text.folder))

    def _refuse(self, message: str, text: Text) -> type[Unresolved]:
        self._problems.append(Problem(message, text.place))
        return Unresolved
