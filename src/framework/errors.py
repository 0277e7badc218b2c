"""The errors that the framework raises on purpose, and the wording they share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from framework.results.result import Result


class Place(NamedTuple):
    """A position in a file, counted from 1. Line 0 means the source as a whole."""

    source: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return f"{self.source}:{self.line}:{self.column}" if self.line else self.source


class Problem(NamedTuple):
    """One mistake, with its remedy in the message."""

    message: str
    place: Place | None = None

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class FrameworkError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(FrameworkError, ValueError):
    """A wrong setting, input or file. Name the `setting` or `port` to have its line reported."""

    def __init__(self, message: str, *, setting: str | None = None, port: str | None = None) -> None:
        super().__init__(message)
        self.setting = setting
        self.port = port


class PipelineError(FrameworkError):
    """All the mistakes found in a pipeline, in file order."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(sorted(dict.fromkeys(problems), key=lambda p: p.place[1:] if p.place else ()))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class RunError(FrameworkError):
    """A failure while data was flowing. `result` holds what was computed before it."""

    def __init__(self, message: str, node: str | None = None, time: float | None = None) -> None:
        super().__init__(message)
        self.node = node
        self.time = time
        self.result: Result | None = None


def explain(error: BaseException) -> str:
    """An exception as the user should read it: ours as they are, others with their type."""
    return str(error) if isinstance(error, FrameworkError) else f"{type(error).__name__}: {error}"


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the choices."""
    names = {name.casefold(): name for name in known}
    if near := difflib.get_close_matches(word[:100].casefold(), names, n=1):
        return f"Did you mean '{names[near[0]]}'?"
    if not names:
        return "There are none; remove it."
    shown = list(names.values())
    return f"Choose from: {', '.join(shown[:20])}{', ...' if len(shown) > 20 else ''}."
