"""Putting a device's samples on the host's clock. It reads no clock itself: arrivals are passed in."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from framework.live.decoding import Sample
from framework.live.envelope import Envelope

# All in seconds.
_SETTLE = 0.3  # for which samples are held back, to see where they belong
_WINDOW = 240.0  # over which the drift of a device's clock is estimated
_COUNTED_WINDOW = 20.0  # the same without a clock, where a loss that goes unseen must soon be forgotten
_LATE = 0.025  # an arrival this late, which nothing makes up for, shows that samples were lost
_LATE_AT_FIRST = 0.2  # the same before the drift is known
_EARLY = 0.1  # a step of the clock that outruns the host by this much is not believed
_EASE = 0.5  # over which a correction is spread

_SLEW = 0.1  # the most that a correction may stretch or shrink a step


class Timed(NamedTuple):
    """A sample's time on the host's clock. Without a sample, it marks a break."""

    time: float
    sample: Sample | None
    arrival: float


class Clock:
    """Gives samples rising times that keep the device's spacing and follow the promptest arrivals.

    Device time is the sample's clock, or else its number or its place in line at the nominal rate.
    """

    def __init__(self, rate: float) -> None:
        self.restarts = 0
        self.refused = 0  # samples with a stamp that fitted neither those before nor the one after
        self._period = 1 / rate
        self._clock_wrap: float | None = None
        self._number_wrap: int | None = None
        self._envelope = Envelope(_WINDOW)
        self._last: Sample | None = None
        self._last_arrival = 0.0
        self._suspect: Sample | None = None
        self._x = 0.0  # device time, unwrapped
        self._held: list[tuple[float, Sample, float]] = []
        self._held_since = 0.0
        self._least_late = math.inf
        self._track: tuple[float, float] | None = None  # device time and host time of the last one given out
        self._given = -math.inf

    def connected(self, clock_wrap: float | None = None, number_wrap: int | None = None) -> None:
        """Begin again, as the device may have."""
        self._clock_wrap, self._number_wrap = clock_wrap, number_wrap
        self._last = self._suspect = None

    def add(self, samples: Sequence[Sample], arrival: float) -> list[Timed]:
        """Take samples that arrived together, or none as time passes. Gives those whose time is settled."""
        ready: list[Timed] = []
        for sample in samples:
            step = self._step(self._last, sample, arrival) if self._last else None
            if self._suspect:
                suspect, self._suspect = self._suspect, None
                if step is None and (step := self._step(suspect, sample, self._last_arrival)) is not None:
                    self.restarts += 1
                    ready += self._begin(suspect, arrival)
                else:
                    self.refused += 1
            if step is not None:
                self._x += step
                if not self._held:
                    self._held_since, self._least_late = arrival, math.inf
                self._held.append((self._x, sample, arrival))
                self._last, self._last_arrival = sample, arrival
            elif self._last:
                self._suspect = sample
            else:
                ready += self._begin(sample, arrival)
        if self._held and self._is_settled(bool(samples), arrival):
            ready += self.flush()
        return ready

    def _begin(self, sample: Sample, arrival: float) -> list[Timed]:
        ready = self.flush()
        self._envelope = Envelope(_COUNTED_WINDOW if sample.clock is None else _WINDOW)
        self._x, self._track = 0.0, None
        self._held, self._held_since = [(0.0, sample, arrival)], arrival
        self._last, self._last_arrival = sample, arrival
        return ready

    def _step(self, before: Sample, sample: Sample, arrival: float) -> float | None:
        """The device time between two samples, if it can be believed."""
        if sample.clock is not None and before.clock is not None:
            step, least = sample.clock - before.clock, -4 * self._period  # stamps may jitter
            if self._clock_wrap:
                step = (step - least) % self._clock_wrap + least
        elif sample.number is not None and before.number is not None:
            count = sample.number - before.number
            least = self._period / 2
            step = (count % self._number_wrap if self._number_wrap else count) * self._period
        else:
            return self._period
        if least <= step <= 10 * self._period:
            return step
        elapsed = arrival - self._last_arrival
        if before is self._last:  # which may itself have come late
            elapsed = max(elapsed, arrival - self._x - self._envelope.offset(self._x))
        most = elapsed * (1 + _SLEW) + _EARLY
        # Two stamps in a row that are the same long step apart come from a device that is slower than stated.
        return step if least <= step <= (most if before is self._last else max(most, 2.0)) else None

    def _is_settled(self, news: bool, now: float) -> bool:
        x, sample, arrival = self._held[-1]
        envelope = self._envelope
        if self._track is None:
            if news:
                envelope.add(x, arrival - x)
            return now - self._held_since >= _SETTLE
        late = arrival - x - envelope.offset(x)
        limit = max(_LATE if envelope.knows_drift else _LATE_AT_FIRST, 1.6 * self._period)
        if sample.clock is None and late < -limit:  # what looked like a loss was only a long delay
            self._shift(late)
            self._track = (self._track[0] + late, self._track[1])
        elif sample.clock is None and late > limit:
            if late < self._least_late - limit:  # it is catching up
                self._held_since = arrival
            self._least_late = min(self._least_late, late)
            if now - self._held_since < _SETTLE and now - self._held[0][2] < 10 * _SETTLE:
                return False
            self._shift(math.floor(self._least_late / self._period + 0.25) * self._period)
        x = self._held[-1][0]
        envelope.add(x, arrival - x)
        return True

    def _shift(self, seconds: float) -> None:
        self._x += seconds
        self._held = [(x + seconds, sample, arrival) for x, sample, arrival in self._held]

    def flush(self) -> list[Timed]:
        """Give out what is held back, as when the connection ends."""
        ready, envelope = [], self._envelope
        if self._held and self._track is None:
            x, _, arrival = self._held[-1]
            envelope.add(x, arrival - x)
        for x, sample, arrival in self._held:
            target = x + envelope.offset(x)
            if self._track:
                step = x - self._track[0]
                time = self._track[1] + step * (1 + envelope.drift)
                most = _SLEW * abs(step)
                time += max(-most, min(most, (target - time) * min(1.0, abs(step) / _EASE)))
            else:
                time = max(target, self._given + 2 * self._period)
                if self._given > -math.inf:
                    ready.append(Timed(self._given + self._period, None, arrival))
            self._track = (x, time)
            self._given = max(time, self._given + self._period / 10)
            ready.append(Timed(self._given, sample, arrival))
        self._held = []
        return ready
