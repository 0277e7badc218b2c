"""The one interface through which a batch has its work done."""

import os
import pkgutil
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

PATIENCE = 0.1  # seconds between looks at whether to stop; on Windows, Ctrl-C does not end a wait


class Call(NamedTuple):
    """A function, by import path so that only workers import it, and its arguments."""

    function: str
    arguments: tuple[Any, ...]


class Lost(NamedTuple):
    """Stands for the answer to a call that no worker survived, or could make."""

    reason: str


class Executor(Protocol):
    def map(self, calls: Sequence[Call], stopped: Callable[[], bool]) -> Iterator[tuple[int, Any]]:
        """The index and the answer of each call as it ends, until all have or `stopped()` is true.

        A call whose worker dies is made again, so it has to be safe to repeat.
        """

    def close(self) -> None:
        """Drop the calls that are left, and release the workers."""


def answer(call: Call) -> Any:
    """Make a call, in a worker."""
    return pkgutil.resolve_name(call.function)(*call.arguments)


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
