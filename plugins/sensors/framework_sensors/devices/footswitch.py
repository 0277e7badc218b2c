"""The `footswitch` node."""

import contextlib
import math
import struct
import time
from collections.abc import Callable, Iterator
from typing import Literal

import attrs

from framework import (
    CONTACT,
    Channel,
    Connection,
    Context,
    Decoder,
    Device,
    Output,
    Sample,
    SerialConnection,
    Side,
    Spec,
    setting,
)
from framework_sensors.devices.common import PORT_DOC

_POLL = struct.Struct("<Q?")  # its number, and whether the switch is pressed
_HICCUP = 0.05  # seconds; a computer misses a few polls now and then


class _Polling(Connection):
    def __init__(self, pressed: Callable[[], bool], rate: float) -> None:
        self._pressed = pressed
        self._rate = rate
        self._began = time.perf_counter()
        self._number = -1

    def read(self) -> bytes:
        time.sleep(max(0.0, self._began + (self._number + 1) / self._rate - time.perf_counter()))
        self._number = max(self._number + 1, math.floor((time.perf_counter() - self._began) * self._rate))
        return _POLL.pack(self._number, self._pressed())


class Debouncer(Decoder):
    """A change counts at once, so it adds no delay; then the switch is not heard until it has settled."""

    def __init__(self, rate: float, hold: float) -> None:
        self._rate = rate
        self._hold = hold
        self._state: bool | None = None
        self._changed = -math.inf

    def feed(self, data: bytes) -> list[Sample]:
        number, pressed = _POLL.unpack(data)
        now = number / self._rate
        if self._state is None:
            self._state = pressed
        elif pressed != self._state and now - self._changed >= self._hold - 1e-9:
            self._state, self._changed = pressed, now
        return [Sample((float(bool(self._state)),), now, number)]


@attrs.frozen
class Footswitch(Device):
    """A switch between DTR or RTS and an input line of a serial port."""

    port: str = setting(doc=PORT_DOC)
    line: Literal["cts", "dsr", "cd", "ri"] = setting("cts", doc="The input: pin 8, 6, 1 or 9 of a DE-9.")
    invert: bool = setting(False, doc="Set it if the line is asserted while the switch is not pressed.")
    rate: float = setting("200 Hz", at_least=20, at_most=1000, doc="How often the line is read.")
    hold: float = setting(
        "20 ms", at_least=0, at_most=1, doc="After each change, bounces are ignored for this long."
    )
    side: Side | None = setting(None, doc="Its foot, which then names its port.")

    contact = Output(CONTACT, doc="1 while it is pressed. With a side, the port is named after that.")
    left = Output(CONTACT, doc="With 'side: left'.")
    right = Output(CONTACT, doc="With 'side: right'.")

    def describe(self, context: Context) -> dict[str, Spec]:
        name = f"{self.side}_contact" if self.side else "contact"
        spec = Spec(
            CONTACT,
            [Channel(name, type="flag")],
            rate=self.rate,
            side=self.side,
            max_gap=max(_HICCUP, 2.5 / self.rate),
        )
        return {self.side or "contact": spec}

    @contextlib.contextmanager
    def connect(self) -> Iterator[tuple[Connection, Decoder]]:
        with SerialConnection(self.port) as port:
            port.line(self.line)  # fails now if there is no such line
            polling = _Polling(lambda: port.line(self.line) != self.invert, self.rate)
            yield polling, Debouncer(self.rate, self.hold)
