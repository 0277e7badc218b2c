"""The thread that keeps one device connected, and turns its samples into blocks."""

import math
import threading
import time
from collections.abc import Sequence

import numpy as np

from framework.errors import InputError
from framework.live.clock import Clock, Timed
from framework.live.connection import Connection
from framework.live.decoding import Decoder
from framework.live.device import Device
from framework.live.inbox import Delivery, Faults, Inbox
from framework.live.pace import Pace
from framework.nodes.context import Context
from framework.streams.blocks import Array, Signal

# All in seconds.
QUEUE = 30.0  # of samples that may wait for the graph
_BACK_OFF = (0.1, 5.0)  # the first and the longest pause before connecting again
_REOPEN = 2.0  # after a silence was declared
_FILL_LAG = 0.1  # by which a gap's rows trail the present, to leave room for samples that are under way


class DeviceFeed:
    """`state` is connecting, waiting, streaming, silent, reconnecting or ended."""

    def __init__(self, name: str, device: Device, context: Context, inbox: Inbox) -> None:
        self.name = name
        self.device = device
        self.state = "connecting"
        self.faults = Faults()
        self.error: BaseException | None = None  # why it never connected
        self.tried = threading.Event()
        self.thread = threading.Thread(target=self._run, name=f"device {name}", daemon=True)
        self._context = context
        self._inbox = inbox
        self._columns: dict[str, slice] = {}
        self._width = 0
        for port, spec in context.outputs.items():
            self._columns[port] = slice(self._width, self._width + len(spec.channels))
            self._width += len(spec.channels)
            self._rate = spec.rate or 1.0
        self._silence = max(device.silence, 3 / self._rate)
        self._clock = Clock(self._rate)
        self._stopping = threading.Event()
        self._started: float | None = None  # when the run began to take samples
        self._heard = -math.inf  # when the last sample arrived
        self._last = -math.inf  # the time of the last row
        self._in_gap = False
        self._overdue = False
        self._bytes = 0
        self._warning: str | None = None  # the decoder's last

    def start(self) -> None:
        self._started = time.perf_counter()

    def stop(self) -> None:
        self._stopping.set()

    def age(self, moment: float) -> float:
        """The most seconds that can have passed since the sample with this time was taken."""
        origin = self._inbox.origin()
        return math.inf if origin is None else time.perf_counter() - origin - moment + self._clock.doubt

    def _run(self) -> None:
        pause = _BACK_OFF[0]
        try:
            while not self._stopping.is_set():
                began = time.perf_counter()
                try:
                    with self.device.connect() as (connection, decoder):
                        self.faults.reconnects += self.tried.is_set()
                        self.state = "waiting"
                        self.tried.set()
                        self._listen(connection, decoder)
                except (OSError, InputError) as error:
                    if not self.tried.is_set():
                        raise
                    if not self._stopping.is_set():
                        self._context.warn(f"{error} It is being reconnected.")
                self.state = "reconnecting"
                pause = _BACK_OFF[0] if self._heard > began else min(2 * pause, _BACK_OFF[1])
                self._stopping.wait(pause)
        except (Exception, SystemExit) as error:
            if self.tried.is_set():
                self._inbox.put(Delivery(self.name, None, error=error))
            else:
                self.error = error
        finally:
            self.state = "ended"
            self.tried.set()

    def _listen(self, connection: Connection, decoder: Decoder) -> None:
        """Read until told to stop, or until the connection fails or has been silent for too long."""
        clock, faults = self._clock, self.faults
        clock.connected(decoder.clock_wrap, decoder.number_wrap)
        bad, skipped, dropped = faults.bad_frames - clock.refused, faults.skipped_bytes, 0
        give_up = time.perf_counter() + self.device.timeout
        pace = Pace(self._rate, self._context.warn, self._wrong_times)
        try:
            while not self._stopping.is_set():
                data = connection.read()
                now = time.perf_counter()
                samples = decoder.feed(data) if data else ()
                if samples:
                    self.state, self._heard, give_up = "streaming", now, now + self._silence + _REOPEN
                timed = clock.add(samples, now)
                self._deliver(timed)
                if not pace.done and self._started is not None:
                    pace.add(samples, timed, now)
                if decoder.warning and decoder.warning != self._warning:
                    self._warning = decoder.warning
                    self._context.warn(decoder.warning)
                self._bytes += len(data)
                faults.bad_frames = bad + decoder.bad_frames + clock.refused
                faults.skipped_bytes = skipped + decoder.skipped_bytes
                faults.restarts = clock.restarts
                faults.overflow += connection.overflow - dropped
                dropped = connection.overflow
                if now > give_up and not samples and (not data or now > give_up + _REOPEN):
                    return
        finally:
            self._deliver(clock.flush())
            if not self._stopping.is_set():
                self.state = "reconnecting"
                with self._inbox.lock:
                    self._fill(-math.inf)

    def _wrong_times(self, message: str) -> None:
        self._context.warn(message)
        self._context.disarm()

    def _deliver(self, timed: Sequence[Timed]) -> None:
        if not timed or self._started is None:
            return
        blank = [math.nan] * self._width
        inbox = self._inbox
        with inbox.lock:
            origin = inbox.origin(timed[0].time)
            assert origin is not None
            times, rows, clocks, numbers, arrivals = [], [], [], [], []
            for moment, sample, arrival in timed:
                moment = round(moment - origin, 6)
                if moment < 0 or moment <= self._last:
                    self.faults.late += moment >= 0 and sample is not None
                    continue
                times.append(moment)
                rows.append(sample.values if sample else blank)
                clocks.append(sample and sample.clock)
                numbers.append(sample and sample.number)
                arrivals.append(round(arrival - origin, 6))
            if times:
                values = np.array(rows, dtype=np.float64)
                if values.shape[1:] != (self._width,):
                    raise TypeError(f"each of its samples must hold {self._width} values, as its ports do")
                raw = {"arrival": arrivals, "clock": clocks, "number": numbers}
                self._in_gap = False
                if not self._put(np.array(times), values, raw):
                    self.faults.overflow += len(times)

    def _put(self, times: Array, values: Array, raw: dict[str, object] | None = None) -> bool:
        self._last = float(times[-1])
        if self._inbox.rows.get(self.name, 0) >= QUEUE * self._rate:
            return False
        blocks = {port: Signal(times, values[:, columns]) for port, columns in self._columns.items()}
        self._inbox.put(Delivery(self.name, blocks, raw), len(times))
        return True

    def watch(self, now: float) -> None:
        """On the scheduler's thread, since this one may be stuck in a call: keep time moving in a silence."""
        origin = self._inbox.origin()
        if origin is None or self.state == "ended":
            return
        with self._inbox.lock:
            overdue = now - max(self._heard, origin) > self._silence
            # It must be seen twice: after the whole program was held up, the samples come in between.
            if overdue and self._overdue and self.state == "streaming":
                self.state = "silent"
            if (overdue and self._overdue) or (self._in_gap and self.state != "streaming"):
                self._fill(now - origin - _FILL_LAG)
            self._overdue = overdue

    def _fill(self, through: float) -> None:
        """Empty rows at the nominal rate, and at least one: nodes that also have other inputs then go on."""
        if self._inbox.origin() is None:
            return
        start = max(0.0, self._last + 1 / self._rate)
        count = max(int(not self._in_gap), math.floor(max(-1.0, (through - start) * self._rate)) + 1)
        self._in_gap = True
        if count > 0:
            skipped = max(0, count - round(QUEUE * self._rate))  # the computer may have slept for hours
            times = np.round(start + np.arange(skipped, count) / self._rate, 6)
            self._put(times, np.full((len(times), self._width), np.nan))

    def has_never_spoken(self, now: float) -> bool:
        """Whether the time for its first sample is up."""
        return self._heard == -math.inf and now - (self._started or now) > self.device.timeout

    def why_silent(self) -> str:
        if self._warning:
            return f"it sent no sample: {self._warning}"
        if self._bytes:
            return (
                f"it sent {self._bytes} bytes, but no sample. Check that the node suits the "
                "device, and its baud rate and other settings."
            )
        return "it sent nothing. Check that it is the right device, and that it is switched on and sending."
