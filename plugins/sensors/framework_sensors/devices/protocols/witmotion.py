"""WitMotion: 11-byte frames with a checksum, and the 20-byte and 28-byte frames of the BLE models."""

import struct
from collections.abc import Sequence

from framework import GRAVITY, Sample
from framework_sensors.devices.protocols.framing import DAMAGED, DAY, DEGREE, NOISE, WAIT, FrameDecoder

UNLOCK = bytes.fromhex("FF AA 69 88 B5")
RATE_CODES = {1: 3, 2: 4, 5: 5, 10: 6, 20: 7, 50: 8, 100: 9}  # above 100 Hz they depend on the model

_ACC = 16 * GRAVITY / 32768
_GYR = 2000 * DEGREE / 32768
_TIME, _ACCELERATION, _RATE, _MOTION, _REGISTERS = 0x50, 0x51, 0x52, 0x61, 0x71
_SHORT_TYPES = frozenset((*range(0x50, 0x5B), 0x5F))
_SHORT = 11
_NEEDED = {_ACCELERATION: "acceleration", _RATE: "angular rate"}
_PATIENCE = 30  # frames, which are two instants even with every output enabled
_LONG_HEADERS = (b"\x55\x61", b"\x55\x71")
_AXES = struct.Struct("<3h")
_STAMP = struct.Struct("<6BH")


def set_rate(rate: int) -> bytes:
    """The command for an output rate. It lasts until the unit is switched off."""
    return bytes((0xFF, 0xAA, 0x03, RATE_CODES[rate], 0))


def _time_of_day(data: bytes, at: int) -> float | None:
    """The date is left aside: a unit whose clock was never set sends month 0."""
    _, month, day, hour, minute, second, milli = _STAMP.unpack_from(data, at)
    if month > 12 or day > 31 or hour > 23 or minute > 59 or second > 59 or milli > 999:
        return None
    return float(hour * 3600 + minute * 60 + second + milli / 1000)


def _scaled(frame: bytes, at: int, factor: float) -> tuple[float, ...]:
    x, y, z = _AXES.unpack_from(frame, at)
    return x * factor, y * factor, z * factor


class WitMotionDecoder(FrameDecoder):
    """Gives acc_x to gyr_z in m/s^2 and rad/s, and tells the three kinds of frame apart by itself.

    `clock` is the time of day in seconds, if the unit sends it. `number` counts instants, including those
    that are known to be damaged. At the end of a file, call `finish`.
    """

    first = b"\x55"
    clock_wrap = DAY

    def __init__(self) -> None:
        super().__init__()
        self._size: int | None = None  # of the long frames, once a following header has shown it
        self._number = -1
        self._type = 0xFF
        self._skipped = 0
        self._frames = 0
        self._unseen = dict(_NEEDED)
        self._clock: float | None = None
        self._last_clock: float | None = None
        self._acceleration: tuple[float, ...] | None = None

    def measure(self, data: bytes, at: int) -> int:
        if at + 1 == len(data):
            return WAIT
        kind = data[at + 1]
        if kind in _SHORT_TYPES:
            if at + _SHORT > len(data):
                return WAIT
            return _SHORT if sum(data[at : at + 10]) & 0xFF == data[at + 10] else DAMAGED
        if kind == _REGISTERS:
            return self.confirm(data, at, 20, _LONG_HEADERS, trusted=False)
        if kind != _MOTION:
            return NOISE
        for size in (28, 20) if self._size == 28 else (20, 28):
            found = self.confirm(data, at, size, _LONG_HEADERS, trusted=size == self._size)
            if found == WAIT and not self._ended:
                return WAIT
            if found == 20 or (found == 28 and _time_of_day(data, at + 20) is not None):
                self._size = size
                return size
        return DAMAGED

    def decode(self, frame: bytes) -> Sample | None:
        kind = frame[1]
        missed, self._skipped = self.skipped_bytes - self._skipped, self.skipped_bytes
        if self._unseen:
            self._look_for_outputs(kind)
        if kind == _MOTION:
            self._number += 1 + (round(missed / len(frame)) if self._number >= 0 else 0)
            clock = _time_of_day(frame, 20) if len(frame) == 28 else None
            return self._sample(_scaled(frame, 2, _ACC) + _scaled(frame, 8, _GYR), clock)
        if kind > _RATE:
            self._type = kind
            return None
        # An instant's frames come in rising order of type. Across a hole they may be of two instants.
        if kind <= self._type or missed >= 2 * _SHORT - 2:
            self._number += 1
            self._clock = self._acceleration = None
        self._type = kind
        if kind == _TIME:
            self._clock = _time_of_day(frame, 2)
        elif kind == _ACCELERATION:
            self._acceleration = _scaled(frame, 2, _ACC)
        elif self._acceleration:
            return self._sample(self._acceleration + _scaled(frame, 2, _GYR), self._clock)
        return None

    def _look_for_outputs(self, kind: int) -> None:
        self._unseen = {} if kind == _MOTION else {k: name for k, name in self._unseen.items() if k != kind}
        self._frames += 1
        if self._unseen and self._frames == _PATIENCE:
            self.warning = (
                f"the unit's frames hold no {' and no '.join(self._unseen.values())}. "
                "Enable both acceleration and angular rate with the vendor's tool."
            )

    def _sample(self, values: tuple[float, ...], clock: float | None) -> Sample:
        stands_still, self._last_clock = clock == self._last_clock, clock
        return Sample(values, None if stands_still else clock, self._number)


def _counts(values: Sequence[float], factor: float) -> bytes:
    return _AXES.pack(*(max(-32768, min(32767, round(value / factor))) for value in values))


def short_frames(values: Sequence[float]) -> bytes:
    """One instant as a wired unit sends it."""
    bodies = (
        bytes((0x55, _ACCELERATION)) + _counts(values[:3], _ACC) + bytes(2),
        bytes((0x55, _RATE)) + _counts(values[3:], _GYR) + bytes(2),
    )
    return b"".join(body + bytes((sum(body) & 0xFF,)) for body in bodies)
