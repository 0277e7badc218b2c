"""The ORPHE insole: notifications of 104 bytes, each with two or four samples, the newest first."""

import datetime
import struct

from framework import GRAVITY, Decoder, Sample
from framework_sensors.devices.protocols.framing import DAY, DEGREE

SERVICE = "01a9d6b5-ff6e-444a-b266-0be75e85c064"
INFORMATION = "24354f22-1c46-430e-a4ab-a1eeabbcdfc0"
CLOCK = "f53eeeb1-b2e8-492a-9673-10e0f1c29026"
VALUES = "f3f9c7ce-46ee-4205-89ac-abe64e626c0f"
CELLS = 6

# By rate: the mode, the packet's type, its slots, and one slot.
_MODES = {100: (4, 56, 2, struct.Struct(">8x6h6H")), 200: (3, 55, 4, struct.Struct(">6h6H"))}
RATES = tuple(_MODES)
_HEAD = struct.Struct(">BH3BH")
_SIZE = 104


def set_mode(rate: int) -> bytes:
    return bytes((0x0D, _MODES[rate][0]))


def set_clock(now: datetime.datetime) -> bytes:
    return bytes(
        (now.year % 100, now.month, now.day, now.hour, now.minute, now.second, now.microsecond // 10_000)
    )


class OrpheDecoder(Decoder):
    """Gives six pressures in counts, then acc_x to gyr_z. The ranges are the insole's codes, 0 to 3."""

    clock_wrap = DAY

    def __init__(self, rate: int, acc_range: int, gyro_range: int) -> None:
        _, self._type, self._slots, self._slot = _MODES[rate]
        self.number_wrap = 2**16 * self._slots
        self._rate = rate
        self._acc = (2 << acc_range) * GRAVITY / 32768
        self._gyr = (250 << gyro_range) * 0.000035 * DEGREE

    def feed(self, data: bytes) -> list[Sample]:
        if len(data) == _SIZE:
            kind, counter, hour, minute, second, milli = _HEAD.unpack_from(data)
            if kind == self._type and hour < 24 and minute < 60 and second < 60 and milli < 1000:
                clock = hour * 3600 + minute * 60 + second + milli / 1000
                return [
                    Sample(self._values(data, i), clock + i / self._rate, counter * self._slots + i)
                    for i in range(self._slots)
                ]
        self.bad_frames += bool(data)
        self.skipped_bytes += len(data)
        return []

    def _values(self, data: bytes, index: int) -> list[float]:
        counts = self._slot.unpack_from(data, _HEAD.size + (self._slots - 1 - index) * self._slot.size)
        return [*counts[6:], *(c * self._acc for c in counts[3:6]), *(c * self._gyr for c in counts[:3])]
