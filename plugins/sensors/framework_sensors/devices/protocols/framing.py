"""Finding frames in a stream of bytes, and finding them again after damage."""

import functools
import operator
from collections.abc import Sequence

from framework import Decoder, Sample, standard_unit

DEGREE = standard_unit("deg/s")[1]
DAY = 86_400.0

# What `measure` gives in place of a length.
WAIT = 0
NOISE = -1
DAMAGED = -2


def xor8(data: bytes) -> int:
    return functools.reduce(operator.xor, data, 0)


class FrameDecoder(Decoder):
    """Searches for `first`, the byte that begins a frame. After a false start it moves on by one byte."""

    first: bytes

    def __init__(self) -> None:
        self._rest = b""
        self._ended = False

    def measure(self, data: bytes, at: int) -> int:
        """The length of the good frame that begins at `at`; or `WAIT`, `NOISE` or `DAMAGED`."""
        raise NotImplementedError

    def decode(self, frame: bytes) -> Sample | None:
        """The sample that this frame completes."""
        raise NotImplementedError

    def feed(self, data: bytes) -> list[Sample]:
        data, at, samples = self._rest + data, 0, []
        while (start := data.find(self.first, at)) >= 0:
            self.skipped_bytes += start - at
            size = self.measure(data, start)
            if size > 0:
                if sample := self.decode(data[start : start + size]):
                    samples.append(sample)
                at = start + size
            elif size == WAIT and not self._ended:
                self._rest = data[start:]
                return samples
            else:
                self.bad_frames += size == DAMAGED
                self.skipped_bytes += 1
                at = start + 1
        self.skipped_bytes += len(data) - at
        self._rest = b""
        return samples

    def finish(self) -> list[Sample]:
        """At the end of a file: the samples that were waiting for the next header to confirm them."""
        self._ended = True
        return self.feed(b"")

    def confirm(self, data: bytes, at: int, size: int, headers: Sequence[bytes], trusted: bool = True) -> int:
        """`measure` for a frame without a checksum, which is whole if another header follows it.

        So that it is not a sample late, a `trusted` frame that ends the data passes at once, unless a
        header begins inside it, as one does in a frame that was cut short.
        """
        end = at + size
        if end > len(data):
            return WAIT
        after = data[end : end + max(map(len, headers))]
        if after.startswith(tuple(headers)):
            return size
        if not any(header.startswith(after) for header in headers):
            return DAMAGED
        if self._ended:
            return size if not any(data.find(header, at + 1, end) >= 0 for header in headers) else DAMAGED
        inside = any(
            data.find(header, at + 1) >= 0
            or any(data.endswith(header[:n], 0, end) for n in range(1, len(header)))
            for header in headers
        )
        return size if trusted and not inside else WAIT
