"""Wireless Technology WAA-001 and WAA-010, as third-party drivers read them; no manual was available."""

import re
import struct
from collections.abc import Sequence
from typing import NamedTuple

from framework import GRAVITY, Sample
from framework_sensors.devices.protocols.framing import DAMAGED, DAY, NOISE, WAIT, FrameDecoder
from framework_sensors.devices.protocols.text import LineDecoder

CHANNELS = {"sens": 3, "senb": 3, "ags": 6, "agb": 6}
STOP = b"stop all\r\n"
ZERO_CLOCK = b"sett 000000000\r\n"
MILLI_G = 0.001 * GRAVITY
_SURE = 5  # stamps in a row that no time of day could be


def start(mode: str, interval: int) -> bytes:
    """The command for a sample every `interval` ms, each the mean of five if that divides it."""
    average = 1 if interval % 5 else 5
    return f"{mode} +000000000 {interval // average} {average} 0\r\n".encode()


class Scale(NamedTuple):
    """`axes` gives for x, y and z the device's axis and its sign; `gyro` is in rad/s a count."""

    gyro: float
    axes: tuple[tuple[int, int], ...] = ((0, 1), (1, 1), (2, 1))

    def values(self, counts: Sequence[int]) -> list[float]:
        sensors = ((0, MILLI_G), (3, self.gyro))[: len(counts) // 3]
        return [sign * counts[at + axis] * factor for at, factor in sensors for axis, sign in self.axes]


class WaaTextDecoder(LineDecoder):
    """The stamp is HHMMSSmmm or plain ms. From a clock set to zero, the first minute's end tells which."""

    clock_wrap = DAY

    def __init__(self, mode: str, scale: Scale) -> None:
        super().__init__()
        self._line = re.compile(
            mode.encode() + rb",,?(\d{1,10})" + rb",(-?\d{1,5})" * CHANNELS[mode] + rb",? *"
        )
        self._scale = scale
        self._not_of_day = 0

    def feed(self, data: bytes) -> list[Sample]:
        samples = []
        for line in self.lines(data):
            if match := self._line.fullmatch(line):
                stamp, *counts = map(int, match.groups())
                samples.append(Sample(self._scale.values(counts), self._seconds(stamp)))
            elif line != b"OK":
                self.refuse(line)
        return samples

    def _seconds(self, stamp: int) -> float:
        if self._not_of_day >= _SURE:
            return stamp / 1000
        self._not_of_day = self._not_of_day + 1 if stamp % 100_000 >= 60_000 else 0
        return stamp // 10_000_000 * 3600 + stamp // 100_000 % 100 * 60 + stamp % 100_000 / 1000


class WaaBinaryDecoder(FrameDecoder):
    """There is no checksum. Only `senb` is known to end in C1."""

    clock_wrap = DAY

    def __init__(self, mode: str, scale: Scale) -> None:
        super().__init__()
        self._tag = mode.encode()
        self.first = self._tag[:1]
        self._body = struct.Struct(f">I{CHANNELS[mode]}h")
        self._size = len(mode) + self._body.size + 1
        self._scale = scale

    def measure(self, data: bytes, at: int) -> int:
        if not self._tag.startswith(data[at : at + len(self._tag)]):
            return NOISE
        if at + self._size > len(data):
            return WAIT
        if self._tag == b"senb" and data[at + self._size - 1] != 0xC1:
            return DAMAGED
        return self.confirm(data, at, self._size, (self._tag,))

    def decode(self, frame: bytes) -> Sample:
        stamp, *counts = self._body.unpack_from(frame, len(self._tag))
        return Sample(self._scale.values(counts), stamp / 1000)
