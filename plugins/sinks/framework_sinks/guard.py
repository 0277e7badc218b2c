"""The process that owns the trigger's port, so that it can switch off whatever becomes of the pipeline.

A thread could not: it stands still while a node is stuck in compiled code, and dies with its process.

Standard input brings the settings as a line of JSON, then `MARKS TIME` for each block, or `! REASON` to
halt, and an empty line to end. Standard output answers `ready`, and at the end a line of JSON with any
error and the cut-offs.
"""

import collections
import contextlib
import csv
import datetime
import json
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from framework_sinks.gate import Gate
from framework_sinks.output import Wiring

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

    def add(self, moment: str, on: bool, reason: str) -> None:
        when = datetime.datetime.now(datetime.UTC).isoformat(timespec="microseconds")
        self._rows.put((when, self._port, moment, int(on), reason))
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


def _listen(orders: "queue.SimpleQueue[str | None]") -> None:
    # Unbuffered, since a daemon thread that waits in `sys.stdin` makes the interpreter's exit fail.
    rest = b""
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as pipe, contextlib.suppress(OSError):
        while data := pipe.read(65_536):
            *lines, rest = (rest + data).split(b"\n")
            for line in lines:
                orders.put(line.decode())
    orders.put("! the pipeline's process ended")
    orders.put(None)


def _guard(settings: dict[str, Any], orders: "queue.SimpleQueue[str | None]", cuts: dict[str, int]) -> None:
    wiring, moment = Wiring(*settings["wiring"]), ""
    log = Log(Path(settings["log"]), wiring.port, lambda: orders.put(None))

    def switch(on: bool, reason: str) -> None:
        try:
            wiring.switch(connection, on)
        except OSError:
            log.add(moment, on, f"{reason}; FAILED, the port stopped working")
            raise
        log.add(moment, on, reason)
        cuts[reason] += 1

    with contextlib.closing(log), wiring.open() as connection:
        gate = Gate(switch, settings["timeout"], settings["max_on"])
        log.add(moment, False, "armed")
        print("ready", flush=True)
        try:
            while True:
                try:
                    order = orders.get(timeout=max(0.0, min(0.5, gate.deadline - time.perf_counter())))
                except queue.Empty:
                    gate.tick(time.perf_counter())
                    continue
                if not order:
                    break
                marks, _, rest = order.partition(" ")
                if marks == "!":
                    gate.halt(rest)
                else:
                    moment = rest
                    gate.follow(marks, time.perf_counter())
        finally:
            gate.halt("the guard was stopped")
            wiring.switch(connection, False)  # once more, in case the last one was cut short
            log.add(moment, False, "disarmed")
    if log.error:
        raise OSError(log.error)


def main() -> None:
    orders: queue.SimpleQueue[str | None] = queue.SimpleQueue()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: orders.put(None))
    threading.Thread(target=_listen, args=(orders,), daemon=True).start()
    cuts: dict[str, int] = collections.Counter()
    error = None
    if (settings := orders.get() or "").startswith("{"):
        try:
            _guard(json.loads(settings), orders, cuts)
        except OSError as raised:
            error = str(raised)
    with contextlib.suppress(OSError):  # nobody may be left to hear it
        print(json.dumps({"error": error, "cuts": cuts}), flush=True)


if __name__ == "__main__":
    main()
