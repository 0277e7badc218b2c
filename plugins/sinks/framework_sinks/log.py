"""The table of what the trigger did."""

import csv
import datetime
import queue
import threading
from collections.abc import Callable
from pathlib import Path

_LOG_WAIT = 2.0  # seconds for the disk at the end
_LOG_BACKLOG = 10_000  # rows


class Log:
    """Appends rows on a thread of its own, so that the disk never holds up the output."""

    def __init__(self, path: Path, port: str, failed: Callable[[], None]) -> None:
        self.error: str | None = None
        self._path = path
        self._port = port
        self._failed = failed
        self._rows: queue.SimpleQueue[tuple[object, ...] | None] = queue.SimpleQueue()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("a", encoding="utf-8", newline="")
        except OSError as error:
            raise OSError(self._message(error.strerror)) from error
        if not self._file.tell():
            self._rows.put(("when", "port", "time [s]", "output", "reason"))
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def add(self, moment: str, on: bool | None, reason: str) -> None:
        """`on` is `None` if the state of the output is unknown."""
        when = datetime.datetime.now(datetime.UTC).isoformat(timespec="microseconds")
        self._rows.put((when, self._port, moment, "" if on is None else int(on), reason))
        if self._rows.qsize() > _LOG_BACKLOG:
            self._fail("the disk does not keep up")

    def close(self) -> None:
        self._rows.put(None)
        self._thread.join(_LOG_WAIT)

    def _write(self) -> None:
        try:
            with self._file:
                while row := self._rows.get():
                    csv.writer(self._file, lineterminator="\n").writerow(row)
                    self._file.flush()
        except OSError as error:
            self._fail(error.strerror)

    def _message(self, cause: str | None) -> str:
        return f"cannot write the log {self._path}: {cause}. Free space, or set 'log' to another file."

    def _fail(self, cause: str | None) -> None:
        self.error = self._message(cause)
        self._failed()
