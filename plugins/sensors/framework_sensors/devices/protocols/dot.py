"""Movella (Xsens) DOT in its 'rate quantities' mode: one notification for each sample."""

import struct

from framework import Decoder, Sample
from framework_sensors.devices.protocols.framing import DEGREE

CONTROL, MEASUREMENT, PAYLOAD = (f"1517{n}-4947-11e9-8646-d663bd873d93" for n in (1002, 2001, 2003))
START, STOP = b"\x01\x01\x15", b"\x01\x00\x15"
RATES = (1, 4, 10, 12, 15, 20, 30, 60)

_PACKET = struct.Struct("<I6f")
_LIMITS = (400.0,) * 3 + (5000.0,) * 3  # m/s^2 and deg/s, far past its ranges


def set_rate(rate: int) -> bytes:
    """For `CONTROL`. The first byte says that only the rate changes."""
    return struct.pack("<B23xH6x", 0x10, rate)


class DotDecoder(Decoder):
    """Feed it one notification at a time. They have no header or checksum, so only size and range tell."""

    clock_wrap = 2**32 / 1e6

    def feed(self, data: bytes) -> list[Sample]:
        if len(data) in (_PACKET.size, 40):  # it pads them with zeros
            stamp, *values = _PACKET.unpack_from(data)
            if all(abs(value) < limit for value, limit in zip(values, _LIMITS, strict=True)):
                return [Sample([*values[:3], *(value * DEGREE for value in values[3:])], stamp / 1e6)]
        self.bad_frames += bool(data)
        self.skipped_bytes += len(data)
        return []
