"""The made-up amplifier's frame: A5 5A, a u16 count, two i16 in µV, a u8 switch, and the sum of these."""

import math
import struct
from collections.abc import Sequence

from framework import Decoder, Sample

HEADER = b"\xa5\x5a"
BODY = struct.Struct("<2sHhhB")
FRAME_SIZE = BODY.size + 1
COUNT_WRAP = 2**16
STEP = 1e-6  # V


def encode_frame(number: int, values: Sequence[float]) -> bytes:
    """The frame for two voltages and the switch. A sample with an unknown value is lost."""
    if not all(map(math.isfinite, values)):
        return b""
    *volts, switch = values
    counts = (max(-32768, min(32767, round(volt / STEP))) for volt in volts)
    body = BODY.pack(HEADER, number % COUNT_WRAP, *counts, round(switch))
    return body + bytes([sum(body) % 256])


class FrameDecoder(Decoder):
    """Finds the good frames, however the bytes are split."""

    number_wrap = COUNT_WRAP

    def __init__(self) -> None:
        self._pending = bytearray()

    def feed(self, data: bytes) -> list[Sample]:
        self._pending += data
        samples = []
        while len(self._pending) >= FRAME_SIZE:
            header, number, first, second, switch = BODY.unpack_from(self._pending)
            if header == HEADER and switch <= 1 and self._checksum_holds():
                samples.append(Sample([first * STEP, second * STEP, switch], number=number))
                del self._pending[:FRAME_SIZE]
            else:
                self.bad_frames += header == HEADER
                self.skipped_bytes += 1
                del self._pending[0]
        return samples

    def _checksum_holds(self) -> bool:
        return sum(self._pending[: BODY.size]) % 256 == self._pending[BODY.size]
