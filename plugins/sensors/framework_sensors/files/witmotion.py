"""The binary logs that WitMotion sensors write to their memory card, read by the live decoder."""

import math
from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np

from framework import IMU, Context, InputError, Sample, Signal, Spec, nominal_rate, setting
from framework_sensors import imu
from framework_sensors.devices.protocols.witmotion import WitMotionDecoder
from framework_sensors.files.clock import MAX_RATE, Clock, Repairs
from framework_sensors.files.content import opened, read_start
from framework_sensors.files.needs import Draft, DraftingFormat, rate_need
from framework_sensors.files.origin import WallClock
from framework_sensors.files.stamps import DAY

_LOOK = 2048  # bytes
_CHUNK = 256 * 1024
_MAX_NOISE = 2**22  # bytes in a row


@attrs.frozen
class WitMotionLog(DraftingFormat):
    """A WitMotion card log: binary frames, whatever the file is called."""

    rate: float | None = setting(
        None,
        unit="Hz",
        above=0,
        at_most=MAX_RATE,
        doc="The output rate. Given, it overrules the log's clock.",
    )

    @classmethod
    def recognises(cls, path: Path) -> bool:
        start = read_start(path)[:_LOOK]
        if start.count(b"\x55\x51") < 2 and start.count(b"\x55\x61") < 2:
            return False
        decoder = WitMotionDecoder()
        return len(decoder.feed(start) + decoder.finish()) > 1 and decoder.skipped_bytes < len(start) / 2

    def _stamped_rate(self) -> float | None:
        """The rate by the log's own clock, if that tells its samples apart."""
        samples = WitMotionDecoder().feed(read_start(self.path))
        if len(samples) < 2:
            raise InputError(
                f"{self.path} has no WitMotion frames of acceleration and rate. Remove 'format'."
            )
        stamps = [sample.clock for sample in samples if sample.clock is not None]
        return nominal_rate(stamps) if len(stamps) > max(1, 0.9 * len(samples)) else None

    @property
    def wall_clock(self) -> WallClock | None:
        if self.rate or not self._stamped_rate():
            return None
        samples = WitMotionDecoder().feed(read_start(self.path))
        start = next(sample.clock for sample in samples if sample.clock is not None)
        return WallClock(start) if start >= 3600 else None  # a clock that was never set starts at 0

    def draft(self, context: Context) -> Draft:
        rate = self._stamped_rate()
        rate = self.rate or rate
        needs = [] if rate else [rate_need("the log has no times", "; it is set in the sensor")]
        return Draft({"imu": Spec(IMU, imu.CHANNELS, rate=rate or 1)}, needs, timed=bool(rate))

    def read(self, context: Context) -> Iterator[dict[str, Signal]]:
        is_stamped = not self.rate and self._stamped_rate()
        with Repairs(self.path, "sample").reported(context) as repairs:
            clock = None
            for samples in self._samples(context, repairs):
                numbers = [(sample.number or 0) + 1 for sample in samples]
                stamps = np.array([s.clock for s in samples] if is_stamped else numbers, dtype=np.float64)
                if clock is None:
                    origin = next(filter(math.isfinite, stamps), 0)
                    tick, wraps = (1, [DAY]) if is_stamped else (1 / (self.rate or 1), [])
                    clock = Clock(repairs, tick, wraps=wraps, origin=origin)
                repairs.note_rows(
                    "skipped {count} sample(s) with no time of their own", numbers, np.isnan(stamps)
                )
                time, kept = clock.seconds(stamps, numbers)
                yield {"imu": Signal(time, np.array([sample.values for sample in samples])[kept])}
                if repairs.stop:
                    raise repairs.stop

    def _samples(self, context: Context, repairs: Repairs) -> Iterator[list[Sample]]:
        decoder, count, noise = WitMotionDecoder(), 0, 0
        with opened(self.path) as content:
            while True:
                data, samples = content.data.read(_CHUNK), list[Sample]()
                for start in range(0, len(data) or 1, 256):  # in small steps, to tell where damage begins
                    before = decoder.skipped_bytes
                    samples += decoder.feed(data[start : start + 256]) if data else decoder.finish()
                    if skipped := decoder.skipped_bytes - before:
                        message = "skipped {count} byte(s) of damaged or unfinished frames, from about here"
                        repairs.note(message, max(1, count + len(samples)), skipped)
                context.progress, count = content.share, count + len(samples)
                if samples:
                    yield samples
                if (noise := 0 if samples else noise + len(data)) > _MAX_NOISE:
                    raise InputError(
                        f"{repairs.at(count)}: no frame follows for {noise >> 20} MiB. Cut the file here."
                    )
                if not data:
                    break
            if content.fault:
                raise content.fault
