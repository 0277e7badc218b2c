"""Whether a device keeps the rate that was stated for it, and whether its clock has the stated unit."""

import itertools
import math
import statistics
from collections.abc import Callable, Sequence

from framework.live.clock import Timed
from framework.live.decoding import Sample

# The seconds at the start of a connection that each check looks at.
_UNIT_SPAN = 1.0
_RATE_SPAN = 3.0
_SPACING_SPAN = 5.0

_FEWEST = 5  # samples
_WRONG_UNIT = 30  # units of time are 1000 times apart
_RATE_OFF, _SPACING_OFF = 0.15, 0.04


class Pace:
    """Looks at the start of one connection, until it is `done`. It reads no clock: arrivals are passed in."""

    def __init__(self, rate: float, warn: Callable[[str], None], wrong_times: Callable[[str], None]) -> None:
        self.done = False
        self._rate = rate
        self._warn = warn
        self._wrong_times = wrong_times
        self._first = math.inf
        self._count = 0
        self._stamps: list[float] = []
        self._times: list[float] = []
        self._checks = [
            (_UNIT_SPAN, self._check_unit),
            (_RATE_SPAN, self._check_rate),
            (_SPACING_SPAN, self._check_spacing),
        ]

    def add(self, samples: Sequence[Sample], timed: Sequence[Timed], arrival: float) -> None:
        """Take the samples that arrived together, and those that have just been given their times."""
        self._times += [own.time for own in timed if own.sample]
        if self._first == math.inf:
            if samples:
                self._first = arrival
            return
        self._count += len(samples)
        self._stamps += [sample.clock for sample in samples if sample.clock is not None]
        span, check = self._checks[0]
        if samples and arrival - self._first > span and self._count >= _FEWEST:
            del self._checks[0]
            self.done = check(arrival - self._first) or not self._checks

    def _check_unit(self, seconds: float) -> bool:
        if len(self._stamps) < _FEWEST:
            return False
        steps = [after - before for before, after in itertools.pairwise(self._stamps)]
        rises = [step for step in steps if step > 0]
        if not rises:
            self._wrong_times(
                "its clock does not advance, so its times are wrong. Check which value is the time."
            )
            return True
        step = statistics.median(rises) * len(rises) / len(steps)
        # A wrong rate would explain the one, and a stalled link the other.
        by_rate, by_host = step * self._rate, step * self._count / seconds
        if max(by_rate, by_host) < 1 / _WRONG_UNIT:
            words = "slow", "ms declared as us, or s as ms"
        elif min(by_rate, by_host) > _WRONG_UNIT:
            words = "fast", "us declared as ms, or ms as s"
        else:
            return False
        factor = float(f"{max(by_host, 1 / by_host):.1g}")
        self._wrong_times(
            f"its clock runs about {factor:.0f} times too {words[0]}, so its "
            f"times are wrong. Correct the unit of its time: the values look like {words[1]}."
        )
        return True

    def _check_rate(self, seconds: float) -> bool:
        measured = self._count / seconds
        if wrong := abs(measured - self._rate) > _RATE_OFF * self._rate + 1 / _RATE_SPAN:
            self._warn(
                f"it delivered about {measured:.3g} samples a second, where {self._rate:g} were expected. "
                "Set 'rate' to the device's own, or improve the link."
            )
        return wrong

    def _check_spacing(self, seconds: float) -> bool:
        """Finer than the count of arrivals, since a delay does not change it."""
        steps = [after - before for before, after in itertools.pairwise(self._times)]
        if len(steps) < _FEWEST:
            return False
        usual = statistics.median(steps)
        # Lost samples lower the one, and uneven stamps raise the other.
        lowest, highest = (1 / statistics.fmean(s for s in steps if s <= most * usual) for most in (10, 1.5))
        measured = max(lowest, min(highest, self._rate))
        if wrong := abs(measured - self._rate) > _SPACING_OFF * self._rate:
            self._warn(
                f"it samples at about {measured:.3g} Hz, not {self._rate:g} Hz, and filters go by the stated "
                "rate. Set 'rate' to the device's own."
            )
        return wrong
