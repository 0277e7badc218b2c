"""ATR TSND121 and TSND151: 9A, a code that fixes the length, parameters, and an XOR of it all."""

from collections import deque
from collections.abc import Sequence

from framework import GRAVITY, Sample
from framework_sensors.devices.protocols.framing import DAMAGED, DAY, DEGREE, NOISE, WAIT, FrameDecoder, xor8

RESULT, SCHEDULE = 0x8F, 0x93
_IMU, _ENDED = 0x80, 0x89
_END_REASONS = {  # besides 0, which answers a command
    1: "its button was pressed.",
    2: "its memory is full. Clear it with the vendor's tool.",
    3: "its battery is low. Charge it.",
    100: "it refused to start. Switch it off and on, or try a lower rate.",
    101: "its I2C bus failed. Check what is attached to it.",
}
# Parameter bytes by code. Sources disagree on 85, so the checksum decides.
_LENGTHS = {
    0x80: (22,),
    0x81: (13,),
    0x82: (9,),
    0x83: (7,),
    0x84: (9,),
    0x85: (5, 6),
    0x86: (13,),
    0x87: (5,),
    0x88: (1,),
    0x89: (1,),
    0x8A: (30,),
    0x8B: (22,),
    0x8F: (1,),
    0x90: (30,),
    0x92: (8,),
    0x93: (13,),
    0x97: (3,),
    0xBB: (3,),
    0xBC: (1,),
}
_FACTORS = (1e-4 * GRAVITY,) * 3 + (0.01 * DEGREE,) * 3
_LIMIT = 400_000  # counts; twice the widest range


def frame(code: int, *parameters: int) -> bytes:
    """A command or a reply. One without parameters still carries a zero."""
    start = bytes((0x9A, code, *(parameters or (0,))))
    return start + bytes((xor8(start),))


START = frame(0x13, *(0, 0, 1, 1, 0, 0, 0) * 2)  # now, and with no end
STOP = frame(0x15)


def setup(period: int, acc_range: int, gyro_range: int) -> list[bytes]:
    """The commands for a period in ms and ranges in g and deg/s. Samples are sent, and not stored."""
    return [
        frame(0x22, (2, 4, 8, 16).index(acc_range)),
        frame(0x25, (250, 500, 1000, 2000).index(gyro_range)),
        frame(0x16, period, 1, 0),
    ]


def imu_frame(clock: float, values: Sequence[float]) -> bytes:
    counts = (max(-200_000, min(200_000, round(v / f))) for v, f in zip(values, _FACTORS, strict=True))
    body = b"".join(count.to_bytes(3, "little", signed=True) for count in counts)
    return frame(_IMU, *round(clock % DAY * 1000).to_bytes(4, "little"), *body)


class TsndDecoder(FrameDecoder):
    """`replies` holds the latest answers to commands, as their code and first parameter."""

    first = b"\x9a"
    clock_wrap = DAY  # a clock that runs on past midnight is read just as well

    def __init__(self) -> None:
        super().__init__()
        self.replies: deque[tuple[int, int]] = deque(maxlen=16)

    def measure(self, data: bytes, at: int) -> int:
        if at + 1 == len(data):
            return WAIT
        if data[at + 1] not in _LENGTHS:
            return NOISE
        for length in _LENGTHS[data[at + 1]]:
            if at + length + 3 > len(data):
                return WAIT
            if not xor8(data[at : at + length + 3]):
                return length + 3
        return DAMAGED

    def decode(self, frame: bytes) -> Sample | None:
        if frame[1] in (RESULT, SCHEDULE):
            self.replies.append((frame[1], frame[2]))
        if frame[1] == _ENDED and frame[2]:
            reason = _END_REASONS.get(frame[2], f"it gives the code {frame[2]}. See its manual.")
            self.warning = f"the unit stopped measuring: {reason}"
        if frame[1] != _IMU:
            return None
        counts = [int.from_bytes(frame[at : at + 3], "little", signed=True) for at in range(6, 24, 3)]
        if max(map(abs, counts)) > _LIMIT:  # one damaged frame in 256 passes the checksum
            self.bad_frames += 1
            return None
        values = [count * factor for count, factor in zip(counts, _FACTORS, strict=True)]
        return Sample(values, int.from_bytes(frame[2:6], "little") / 1000)
