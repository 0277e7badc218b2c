"""The `trigger` node."""

import contextlib
import itertools
import json
import os
import subprocess
import sys
import threading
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
from framework_sinks.output import Wiring

_START_WAIT = 20.0  # seconds
_END_WAIT = 5.0


class _Guard:
    """This side of the process in `guard.py`."""

    def __init__(self, node: "Trigger", context: Context) -> None:
        self.context = context
        self.column = node._column(context.inputs["swing"])
        self._wiring = Wiring(node.port, node.baud, node.line, node.invert, node.on_byte, node.off_byte)
        self._ended = False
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
        self._orders, answers = self._process.stdin, self._process.stdout
        settings = {
            "wiring": self._wiring,
            "log": str(self._log),
            "timeout": node.timeout,
            "max_on": node.max_on,
        }
        self.send(json.dumps(settings))
        limit = threading.Timer(_START_WAIT, self._process.kill)
        limit.start()
        try:
            answer = answers.readline()
        finally:
            limit.cancel()
        if answer.strip() != b"ready":
            self._ended = True
            self._wait()
            raise InputError(_report(answer).get("error") or f"{node.port} did not open in time. Check it.")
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

    def _wait(self) -> bytes:
        try:
            return self._process.communicate(timeout=_END_WAIT)[0]
        except subprocess.TimeoutExpired:
            self._process.kill()
            return self._process.communicate()[0]

    def end(self) -> None:
        """Let it switch off and go. If it could not, try that from here, and raise."""
        if self._ended:
            return
        self._ended = True
        self.send("")  # closing the pipe is not enough if a node has forked
        report = _report(self._wait())
        for reason in (gate.GAP, gate.SILENCE, gate.TOO_LONG):
            if count := report.get("cuts", {}).get(reason):
                self.context.warn(f"swings cut short by {reason}: {count}. See {self._log}.")
        if error := report.get("error", "its guard process died."):
            state = "The output may still be ON: switch the stimulator off by hand."
            with contextlib.suppress(OSError), self._wiring.open():
                state = "The output is off."
            raise RunError(f"{error} {state}")


def _report(line: bytes) -> dict[str, Any]:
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
    max_on: float = setting("1 s", at_least=0.001, at_most=60, doc="The longest that it stays on.")
    timeout: float = setting(
        "200 ms", at_least=0.01, at_most=5, doc="It goes off after this long without input."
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
        marks = []
        for value, _ in itertools.groupby(swing.values[:, state.column].tolist()):
            marks.append(
                gate.SWING if value == active else gate.REST if value == 1 - active else gate.UNKNOWN
            )
            if marks[-1] == gate.UNKNOWN and value == value:
                state.context.warn("its input has values other than 0 and 1, which count as a gap.")
        # Of a long block, only the way it ends matters; the last three marks tell that.
        if not state.send(f"{''.join(marks[-3:])} {swing.time[-1]:.6f}"):
            state.end()
            raise RunError("its guard process was stopped. The output is off.")

    def close(self, state: _Guard | None) -> None:
        if state:
            state.end()
