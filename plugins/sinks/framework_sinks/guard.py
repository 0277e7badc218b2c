"""The process that owns the trigger's port, so that it can switch off whatever becomes of the pipeline.

A thread could not: it stands still while a node is stuck in compiled code, and dies with its process.

Standard input brings the settings as a line of JSON, then `MARKS TIME TAKEN` for each block, or `! REASON` to
halt, and an empty line to end. `TAKEN` is when the deciding sample was measured, on `time.perf_counter`,
which processes share. Standard output answers in lines of JSON: `ready`; `skipped`, once for each reason; and
at the end any `error`, with the `counts` of transitions and skipped swings.
"""

import collections
import contextlib
import json
import queue
import signal
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from framework import SerialConnection
from framework_sinks.gate import Gate
from framework_sinks.log import Log
from framework_sinks.output import Wiring

SKIPPED = "swing skipped: "
_LOOK = 0.05  # seconds between looks at the port


def _answer(**content: object) -> None:
    with contextlib.suppress(OSError):  # nobody may be left to hear it
        print(json.dumps(content), flush=True)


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


@contextlib.contextmanager
def _watching(connection: SerialConnection, orders: "queue.SimpleQueue[str | None]") -> Iterator[None]:
    """Reading shows that a port is gone, without sending anything that a stimulator might act on."""
    done = threading.Event()
    errors: list[OSError] = []

    def read() -> None:
        try:
            while not done.wait(_LOOK):
                connection.read()
        except OSError as error:
            errors.append(error)
            orders.put("! the port was lost")
            orders.put(None)

    thread = threading.Thread(target=read, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(1.0)
    if errors:
        raise errors[0]


def _guard(settings: dict[str, Any], orders: "queue.SimpleQueue[str | None]", counts: dict[str, int]) -> None:
    wiring, moment = Wiring(*settings["wiring"]), ""
    log = Log(Path(settings["log"]), wiring.port, lambda: orders.put(None))

    def switch(on: bool, reason: str) -> None:
        try:
            wiring.switch(connection, on)
        except OSError:
            log.add(moment, None, f"{reason}; FAILED to switch {'on' if on else 'off'}, output unknown")
            raise
        log.add(moment, on, reason)
        counts[reason] += 1

    def skip(reason: str) -> None:
        log.add(moment, False, SKIPPED + reason)
        counts[SKIPPED + reason] += 1
        if counts[SKIPPED + reason] == 1:  # so that the pipe can never fill
            _answer(skipped=reason)

    with contextlib.closing(log), wiring.open() as connection, _watching(connection, orders):
        gate = Gate(switch, skip, *settings["limits"])
        log.add(moment, False, "armed")
        _answer(ready=True)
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
                if marks != "!":
                    moment, _, taken = rest.partition(" ")
                    now = time.perf_counter()
                    gate.follow(marks, now, now - float(taken))
                    continue
                if not gate.on and rest.startswith("disarmed"):  # the run goes on, so the log must tell why
                    switch(False, rest)
                gate.halt(rest)
        finally:
            gate.halt("the guard was stopped")
            switch(False, "disarmed")  # once more, in case the last one was cut short
    if log.error:
        raise OSError(log.error)


def main() -> None:
    orders: queue.SimpleQueue[str | None] = queue.SimpleQueue()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: orders.put(None))
    threading.Thread(target=_listen, args=(orders,), daemon=True).start()
    counts: dict[str, int] = collections.Counter()
    error = None
    if (settings := orders.get() or "").startswith("{"):
        try:
            _guard(json.loads(settings), orders, counts)
        except OSError as raised:
            error = str(raised)
    _answer(error=error, counts=counts)


if __name__ == "__main__":
    main()
