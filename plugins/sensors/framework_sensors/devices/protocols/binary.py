"""Frames of a fixed size: a header, the fields, perhaps a checksum, perhaps a trailer."""

import binascii
import struct
from collections.abc import Callable
from typing import Literal, TypeAlias

from framework import InputError, Sample
from framework_sensors.devices.protocols.fields import CODES, Fields
from framework_sensors.devices.protocols.framing import DAMAGED, NOISE, WAIT, FrameDecoder, xor8

Checksum: TypeAlias = Literal["none", "sum8", "xor8", "crc16-ccitt"]
_CHECKSUMS: dict[str, tuple[int, Callable[[bytes], int]]] = {
    "none": (0, lambda data: 0),
    "sum8": (1, lambda data: sum(data) & 0xFF),
    "xor8": (1, xor8),
    "crc16-ccitt": (2, lambda data: binascii.crc_hqx(data, 0xFFFF)),
}


class BinaryDecoder(FrameDecoder):
    """It can also make the frames that it reads."""

    def __init__(
        self,
        fields: Fields,
        header: bytes,
        *,
        byte_order: Literal["little", "big"] = "little",
        checksum: Checksum = "none",
        checksum_header: bool = True,
        trailer: bytes = b"",
    ) -> None:
        super().__init__()
        if untyped := [field.name for field in fields.all if not field.type]:
            raise InputError(
                f"the field '{untyped[0]}' needs its type in front: one of {', '.join(CODES)}.",
                setting="fields",
            )
        self.first = header[:1]
        self.clock_wrap, self.number_wrap = fields.clock_wrap, fields.number_wrap
        self._fields = fields
        self._header = header
        self._trailer = trailer
        self._order = byte_order
        self._body = struct.Struct(
            "<>"[byte_order == "big"] + "".join(CODES[f.type or ""] for f in fields.all)
        )
        self._check_size, self._check = _CHECKSUMS[checksum]
        self._checked_from = 0 if checksum_header else len(header)
        self._body_end = len(header) + self._body.size
        self.size = self._body_end + self._check_size + len(trailer)
        self._place = -1
        self._skipped = 0
        self._whole_at = -1  # `skipped_bytes` at the last good frame

    def _ending(self, start: bytes) -> bytes:
        check = self._check(start[self._checked_from :])
        return check.to_bytes(self._check_size, self._order) + self._trailer

    def encode(self, numbers: list[float]) -> bytes:
        start = self._header + self._body.pack(*numbers)
        return start + self._ending(start)

    def measure(self, data: bytes, at: int) -> int:
        if not self._header.startswith(data[at : at + len(self._header)]):
            return NOISE
        if at + self.size > len(data):
            return WAIT
        if data[at + self._body_end : at + self.size] != self._ending(data[at : at + self._body_end]):
            return DAMAGED
        if self._check_size:
            return self.size
        return self.confirm(
            data, at, self.size, (self._header,), trusted=self._whole_at == self.skipped_bytes
        )

    def decode(self, frame: bytes) -> Sample | None:
        missed, self._skipped = self.skipped_bytes - self._skipped, self.skipped_bytes
        self._whole_at = self.skipped_bytes
        self._place += 1 + round(missed / self.size)
        sample = self._fields.sample(self._body.unpack_from(frame, len(self._header)), self._place)
        if sample is None:
            self.warning = self._fields.warning
            self.bad_frames += 1
        return sample
