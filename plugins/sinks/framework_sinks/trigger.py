"""The `trigger` node."""

import contextlib
import itertools
import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any, Literal

import attrs

from framework import (
    CELL_CONTACT,
    CONTACT,
    SIGNAL,
    Context,
    Input,
    InputError,
    Node,
    RunError,
    Signal,
    Spec,
    setting,
)
from framework_sinks import gate
from framework_sinks.guard import SKIPPED
from framework_sinks.log import Log
from framework_sinks.output import Wiring

_START_WAIT = 20.0  # seconds
_END_WAIT = 5.0
_MOST_MARKS = 1000  # of one block, so that an order is written to the pipe in one piece
_WHY_SKIPPED = {
    gate.LATE: "their samples come too late for 'timeout'. The link or the pipeline lags, or the device's "
    "clock is wrong.",
    gate.TOO_LONG: "'max_on' is used up, and no rest has lasted for 'min_rest'. Check the sensor.",
}


class _Guard:
    """This side of the process in `guard.py`."""

    def __init__(self, node: "Trigger", context: Context) -> None:
        self.context = context
        self.column = node._column(context.inputs["swing"])
        self.mark = gate.UNKNOWN  # the last that was sent
        self._wiring = Wiring(node.port, node.baud, node.line, node.invert, node.on_byte, node.off_byte)
        self._ended = False
        self._report: dict[str, Any] = {}
        self._failure: str | None = None
        self._log = node.log.resolve()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "framework_sinks.guard"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            # Out of the terminal's reach, or Ctrl-Z would freeze it with the output on.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._process.stdin and self._process.stdout
        self._orders, self._answers = self._process.stdin, self._process.stdout
        settings = {
            "wiring": self._wiring,
            "log": str(self._log),
            "limits": (node.timeout, node.max_on, node.min_rest),
        }
        self.send(json.dumps(settings))
        limit = threading.Timer(_START_WAIT, self._process.kill)
        limit.start()
        try:
            answer = _parse(self._answers.readline())
        finally:
            limit.cancel()
        if "ready" not in answer:
            self._process.kill()
            self._process.communicate()
            raise InputError(answer.get("error") or f"{node.port} did not open in time. Check it.")
        self._listener = threading.Thread(target=self._listen, name="trigger", daemon=True)
        self._listener.start()
        context.on_halt(self._halt)

    def _halt(self, reason: str) -> None:
        self.send(f"! {reason}")

    def send(self, order: str) -> bool:
        """False if the process is gone."""
        try:
            self._orders.write(f"{order}\n".encode())
        except (OSError, ValueError):
            return False
        return True

    def _listen(self) -> None:
        """If the process could not switch off, that is tried from here, whatever the graph is doing."""
        for answer in map(_parse, self._answers):
            if reason := answer.get("skipped"):
                self.context.warn(f"swings are being skipped: {_WHY_SKIPPED[reason]}")
            else:
                self._report = answer
        self._process.wait()
        if not (error := self._report.get("error", "its guard process died.")):
            return
        off = False
        with contextlib.suppress(OSError), self._wiring.open():
            off = True
        state = "is off." if off else "may still be ON: switch the stimulator off by hand."
        self._failure = f"{error} The output {state}"
        with (
            contextlib.suppress(OSError),
            contextlib.closing(Log(self._log, self._wiring.port, lambda: None)) as log,
        ):
            log.add("", False if off else None, self._failure)

    def end(self) -> None:
        """Let it switch off and go. Raises if anything went wrong with it."""
        if self._ended:
            return
        self._ended = True
        self.send("")  # closing the pipe is not enough if a node has forked
        self._listener.join(_END_WAIT)
        self._process.kill()
        self._listener.join()
        self._orders.close()
        self._answers.close()
        counts = self._report.get("counts", {})
        for reason in (gate.GAP, gate.SILENCE, gate.LATE, gate.TOO_LONG):
            for words, key in (("cut short by", reason), ("skipped for", SKIPPED + reason)):
                if count := counts.get(key):
                    self.context.warn(f"swings {words} {reason}: {count}. See {self._log}.")
        if self._failure:
            raise RunError(self._failure)


def _parse(line: bytes) -> dict[str, Any]:
    try:
        return dict(json.loads(line))
    except ValueError:
        return {}


@attrs.frozen
class Trigger(Node):
    """Holds a byte or a modem line on during each swing, for a stimulator or a trigger box.

    It does nothing without --arm, and never on recorded data. It goes off on a gap, silence, a failure, a
    stop and after 'max_on'. Only a timeout in the hardware covers a dead computer. Not a medical device.
    """

    port: str = setting(doc="Such as COM3 or /dev/ttyUSB0, or a URL such as rfc2217://host:2217.")
    baud: int = setting(115_200, at_least=300, at_most=12_000_000, doc="The speed of the port.")
    line: Literal["dtr", "rts"] | None = setting(
        None, doc="The modem line, dtr or rts. Unset, bytes are sent."
    )
    invert: bool = setting(False, doc="The line is asserted while off. A closed port then reads as on.")
    on_byte: int = setting(1, at_least=0, at_most=255, doc="Sent once when a swing begins.")
    off_byte: int = setting(0, at_least=0, at_most=255, doc="Sent when it ends, and on opening and closing.")
    max_on: float = setting("1 s", at_least=0.001, at_most=10, doc="The longest that it stays on.")
    min_rest: float = setting(
        "100 ms", at_least=0, at_most=10, doc="Swings with a shorter rest between them share one 'max_on'."
    )
    timeout: float = setting(
        "200 ms",
        at_least=0.01,
        at_most=2,
        doc="It is off after this long without input, and for older samples.",
    )
    channel: str | None = setting(None, doc="The channel to follow. Unset, it is 'swing' or the only one.")
    active: Literal[0, 1] | None = setting(
        None, doc="The value at which it is on. Unset, that is 1; for a contact stream it must be set."
    )
    log: Path = setting(
        "trigger-log.csv", must_exist=False, doc="Every transition is appended to this table."
    )

    swing = Input(SIGNAL, doc="A flag: 1 during swing, else 0.")

    def describe(self, context: Context) -> dict[str, Spec]:
        spec = context.inputs["swing"]
        channel = spec.channels[self._column(spec)]
        if channel.unit:
            raise InputError(f"'{channel}' is no flag of 0 and 1. Wire a swing detector to it.", port="swing")
        if self.active is None and spec.kind in (CONTACT, CELL_CONTACT):
            raise InputError(
                "contact is 1 on the ground. Write 'active: 0' to be on during swing, or 1 for stance.",
                port="swing",
            )
        if self.on_byte == self.off_byte:
            raise InputError(
                "'on_byte' and 'off_byte' are equal, so it could never go off.", setting="on_byte"
            )
        if self.invert and not self.line:
            raise InputError("'invert' is for a 'line'. Set that, or swap the bytes.", setting="invert")
        if spec.rate and self.timeout < 2 / spec.rate:
            raise InputError(
                f"at {spec.rate:g} Hz, 'timeout' must be at least {2 / spec.rate:g} s.", setting="timeout"
            )
        return {}

    def _column(self, spec: Spec) -> int:
        if self.channel is None and "swing" not in spec.names:
            if len(spec.names) > 1:
                raise InputError(f"set 'channel' to one of: {', '.join(spec.names[:20])}.", port="swing")
            return 0
        return spec.index(self.channel or "swing")

    def start(self, context: Context) -> _Guard | None:
        if not context.armed:
            context.warn("not armed, so nothing is sent. That takes live sources and --arm.")
            return None
        return _Guard(self, context)

    def step(self, state: _Guard | None, swing: Signal) -> None:
        if not (state and len(swing) and state.context.armed):
            return
        active = 1 if self.active is None else self.active
        marks, run = [], 0
        for value, alike in itertools.groupby(swing.values[:, state.column].tolist()):
            run = len(list(alike))
            marks.append(
                gate.SWING if value == active else gate.REST if value == 1 - active else gate.UNKNOWN
            )
            if marks[-1] == gate.UNKNOWN and value == value:
                state.context.warn("its input has values other than 0 and 1, which count as a gap.")
        # A swing that began in a backlog is late, however fresh its last sample is.
        begins = marks[-1] == gate.SWING and (len(marks) > 1 or state.mark != gate.SWING)
        state.mark, last = marks[-1], swing.time.item(-1)
        taken = time.perf_counter() - state.context.age(swing.time.item(-run) if begins else last)
        if not state.send(f"{''.join(marks[-_MOST_MARKS:])} {last:.6f} {taken:.6f}"):
            state.end()
            raise RunError("its guard process was stopped. The output is off.")

    def close(self, state: _Guard | None) -> None:
        if state:
            state.end()
