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
_SHORT_WRAP = 10.0  # a clock that wraps sooner can go all the way round unseen

_MOST_DRIFT = 0.15  # of a clock, which some firmware only reckons from its rate
_MOST_OFF_RATE = 0.45  # without one; beyond that, steps count as lost samples anyway
_TRUE_DRIFT = 0.02  # of a real oscillator; more may be a delay that grows
_SLEW = 0.1  # the most that a correction may stretch or shrink a step


class Timed(NamedTuple):
    """A sample's time on the host's clock. Without a sample, it marks a break."""

    time: float
    sample: Sample | None
    arrival: float


class Clock:
    """Gives samples rising times that keep the device's spacing and follow the promptest arrivals.

    Device time is the sample's clock, or else its number or its place in line at the nominal rate.
    `doubt` is how much older than its time says the last sample given out may be.
    """

    def __init__(self, rate: float) -> None:
        self.restarts = 0
        self.refused = 0  # samples with a stamp that fitted neither those before nor the one after
        self.doubt = 0.0
        # The least of arrival less device time, as a real oscillator could carry it on.
        self._floor = math.inf
        self._period = 1 / rate
        self._clock_wrap: float | None = None
        self._number_wrap: int | None = None
        self._envelope = Envelope(_WINDOW, _MOST_DRIFT)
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
        limits = (_COUNTED_WINDOW, _MOST_OFF_RATE) if sample.clock is None else (_WINDOW, _MOST_DRIFT)
        self._envelope = Envelope(*limits)
        self._x, self._track, self._floor = 0.0, None, math.inf
        self._held, self._held_since = [(0.0, sample, arrival)], arrival
        self._last, self._last_arrival = sample, arrival
        return ready

    def _step(self, before: Sample, sample: Sample, arrival: float) -> float | None:
        """The device time between two samples, if it can be believed."""
        if sample.clock is not None and before.clock is not None:
            step, least = sample.clock - before.clock, -4 * self._period  # stamps may jitter
            if self._clock_wrap:
                least = max(least, self._period - self._clock_wrap / 4)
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
        most = elapsed * (1 + _SLEW) / (1 + min(0.0, self._envelope.drift)) + _EARLY
        # Two stamps in a row that are the same long step apart come from a device that is slower than stated.
        return step if least <= step <= (most if before is self._last else max(most, 2.0)) else None

    def _is_settled(self, news: bool, now: float) -> bool:
        x, sample, arrival = self._held[-1]
        envelope = self._envelope
        if self._track is None:
            if news:
                envelope.add(x, arrival - x)
            return now - self._held_since >= _SETTLE
        late = (arrival - x - envelope.offset(x)) / (1 + envelope.drift)
        limit = max(_LATE if envelope.knows_drift else _LATE_AT_FIRST, 1.6 * self._period)
        unseen = self._period  # the device time that can be lost without a trace
        if sample.clock is not None:
            unseen = self._clock_wrap or math.inf
            limit = max(_LATE, 0.75 * unseen) if unseen < _SHORT_WRAP else math.inf
        if late < -limit:  # what looked like a loss was only a long delay
            back = late if sample.clock is None else round(late / unseen) * unseen
            self._shift(back)
            self._track = (self._track[0] + back, self._track[1])
        elif late > limit:
            if late < self._least_late - (limit if sample.clock is None else _LATE):  # it is catching up
                self._held_since = arrival
            self._least_late = min(self._least_late, late)
            if now - self._held_since < _SETTLE and now - self._held[0][2] < 10 * _SETTLE:
                return False
            self._shift(math.floor(self._least_late / unseen + 0.25) * unseen)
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
                self._floor += _TRUE_DRIFT * step
                time += max(-most, min(most, (target - time) * min(1.0, abs(step) / _EASE)))
            else:
                time = max(target, self._given + 2 * self._period)
                if self._given > -math.inf:
                    ready.append(Timed(self._given + self._period, None, arrival))
            self._track = (x, time)
            self._given = max(time, self._given + self._period / 10)
            ready.append(Timed(self._given, sample, arrival))
            if arrival - x < self._floor:
                self._floor = arrival - x
        if ready:
            if self._given > arrival + _EARLY:  # a backlog of unknown length is being worked off
                self.doubt = math.inf
            else:
                self.doubt = 0.0 if sample.clock is None else max(0.0, self._given - x - self._floor)
        self._held = []
        return ready
