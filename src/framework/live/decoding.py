"""The protocol half of a driver: bytes in, samples out, with no port, thread or clock of its own."""

from collections.abc import Sequence
from typing import NamedTuple


class Sample(NamedTuple):
    """One instant, as a device sent it.

    Attributes:
        values: The channels of all the device's ports, in their order and in standard units.
        clock: The device's own time in seconds, if it sends one.
        number: The sample's place in the device's count, which shows how many were lost before it.
    """

    values: Sequence[float]
    clock: float | None = None
    number: int | None = None


class Decoder:
    """Turns what one connection delivers into samples. It never raises on bad bytes; it counts them.

    Attributes:
        clock_wrap: The seconds after which `Sample.clock` starts again at 0, if it does.
        number_wrap: Likewise for `Sample.number`.
        bad_frames: Frames refused for their checksum, length or content.
        skipped_bytes: Bytes that were part of no good frame.
        warning: Set it to tell the user of a fault that the bytes show, with its remedy.
    """

    clock_wrap: float | None = None
    number_wrap: int | None = None
    bad_frames: int = 0
    skipped_bytes: int = 0
    warning: str | None = None

    def feed(self, data: bytes) -> list[Sample]:
        """The samples that these bytes complete. Keep an unfinished frame for the next call."""
        raise NotImplementedError
