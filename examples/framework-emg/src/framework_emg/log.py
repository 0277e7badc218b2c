"""The amplifier's log: a first line, then the frames as they were sent."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from framework import Context, FileFormat, InputError, Signal, Spec

from .protocol import COUNT_WRAP, FrameDecoder
from .streams import RATE, SPECS

MAGIC = b"EMG-2 log\n"
_BLOCK = 2**16  # bytes


class AmplifierLog(FileFormat):
    """A log of the made-up EMG amplifier: two channels and its switch."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC

    def describe(self, context: Context) -> dict[str, Spec]:
        return SPECS

    def read(self, context: Context) -> Iterator[dict[str, Signal]]:
        decoder, size = FrameDecoder(), self.path.stat().st_size
        last: int | None = None
        index = -1
        with self.path.open("rb") as file:
            file.seek(len(MAGIC))
            while data := file.read(_BLOCK):
                rows = []
                for sample in decoder.feed(data):
                    assert sample.number is not None
                    # A count that leaps makes the time leap, which the framework marks as a gap.
                    index += 1 if last is None else (sample.number - last - 1) % COUNT_WRAP + 1
                    last = sample.number
                    rows.append([index / RATE, *sample.values])
                context.progress = file.tell() / size
                time, emg, switch = np.hsplit(np.reshape(rows, (-1, 4)), [1, 3])
                yield {"emg": Signal(time[:, 0], emg), "switch": Signal(time[:, 0], switch)}
        if last is None:
            raise InputError(f"{self.path.name} holds no good frame.")
        if decoder.skipped_bytes:
            context.warn(f"{decoder.skipped_bytes} damaged bytes of {self.path.name} were left out.")
