"""Writing small blocks together: live, on another thread, so that a slow disk never holds up the graph."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from framework.errors import RunError, explain

_Entry = TypeVar("_Entry")
_PAUSE = 0.1  # seconds between writes
_BATCH = 4096  # rows
BACKLOG = 200_000  # entries; minutes of data from several devices


class Background(Generic[_Entry]):
    """Hands what was `put` to `write` in batches. The first failure goes to `fail`, and ends the writing."""

    def __init__(
        self, what: str, write: Callable[[list[_Entry]], None], fail: Callable[[RunError], None]
    ) -> None:
        self._what = what
        self._write = write
        self._fail = fail
        self._waiting: deque[_Entry] = deque()
        self._refusing = False
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"writing {what}", daemon=True)
        self._thread.start()

    def put(self, entry: _Entry) -> None:
        if self._refusing:
            return
        self._waiting.append(entry)
        if len(self._waiting) >= BACKLOG:
            self._refusing = True
            self._fail(
                RunError(f"the disk cannot keep up with {self._what}. Write to a faster or local one.")
            )

    def close(self) -> None:
        """Wait until all is written."""
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        try:
            last = False
            while not last:
                last = self._closing.wait(_PAUSE)
                self._write([self._waiting.popleft() for _ in range(len(self._waiting))])
        except Exception as error:
            self._refusing = True
            if not isinstance(error, RunError):
                cause, error = error, RunError(f"cannot write {self._what}: {explain(error)}")
                error.__cause__ = cause
            self._fail(error)


class Batches(Generic[_Entry]):
    """The same on the caller's thread, for a replay, which can wait for the disk."""

    def __init__(
        self,
        write: Callable[[list[_Entry]], None],
        rows: Callable[[_Entry], int],
        fail: Callable[[RunError], None],
    ) -> None:
        self._write = write
        self._rows = rows
        self._fail = fail
        self._waiting: list[_Entry] = []
        self._count = 0
        self._refusing = False

    def put(self, entry: _Entry) -> None:
        self._waiting.append(entry)
        self._count += self._rows(entry)
        if self._count >= _BATCH:
            self.close()

    def close(self) -> None:
        """Write what waits."""
        waiting, self._waiting, self._count = self._waiting, [], 0
        try:
            if not self._refusing:
                self._write(waiting)
        except RunError as error:
            self._refusing = True
            self._fail(error)
