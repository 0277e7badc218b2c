"""Making gaps explicit where data enters, and counting what was lost."""

import math

import attrs
import numpy as np

from framework.streams.blocks import SAME_TIME, Signal
from framework.streams.spec import Spec


@attrs.define
class Loss:
    """What one signal of a source delivered and lacked."""

    samples: int = 0  # rows delivered with at least one value
    missing: int = 0  # rows that the nominal rate promised, but that were skipped or empty
    incomplete: int = 0  # delivered rows in which some channels are unknown
    gaps: int = 0
    first_gap: float | None = None  # seconds


class GapMarker:
    """Puts a row of NaN after each sample that is followed by a jump in time."""

    def __init__(self, spec: Spec) -> None:
        self.loss = Loss()
        self._longest = spec.longest_step + SAME_TIME
        self._period = 1 / spec.rate if spec.rate else math.inf
        self._usual = min(1.5 * self._period, self._longest)  # a step up to this long has lost nothing
        self._last = math.nan
        self._in_gap = False

    def mark(self, signal: Signal) -> Signal:
        time, values = signal.time.copy(), signal.values.copy()  # a source may fill its buffer again
        last, self._last = self._last, time.item(-1)
        self.loss.samples += len(time)
        if len(time) == 1:  # as a device delivers; a sum is finite only if all its terms are
            whole = self._last - last <= self._usual and math.isfinite(sum(values.tolist()[0]))
        else:
            whole = (
                time.item(0) - last <= self._usual
                and not np.count_nonzero(time[1:] - time[:-1] > self._usual)
                and 0 not in np.isfinite(values).tobytes()  # quicker than `all`
            )
        if whole:
            self._in_gap = False
            return Signal(time, values)
        before = np.concatenate(([last], time[:-1]))
        steps = time - before
        if (steps > self._usual).any():
            self.loss.missing += int((np.round(steps[steps > 1.5 * self._period] / self._period) - 1).sum())
            jumps = np.flatnonzero(steps > self._longest)
            time = np.insert(time, jumps, before[jumps] + np.minimum(self._period, steps[jumps] / 2))
            values = np.insert(values, jumps, np.nan, axis=0)
        known = np.isfinite(values)
        if known.all():
            self._in_gap = False
            return Signal(time, values)
        void = np.asarray(~known.any(axis=1))
        empty_rows = int(void.sum()) - (len(time) - len(signal))
        self.loss.samples -= empty_rows
        self.loss.missing += empty_rows
        self.loss.incomplete += int((~void & ~known.all(axis=1)).sum())
        starts = time[void & ~np.concatenate(([self._in_gap], void[:-1]))]
        self.loss.gaps += len(starts)
        if len(starts) and self.loss.first_gap is None:
            self.loss.first_gap = float(starts[0])
        self._in_gap = bool(void[-1])
        return Signal(time, np.where(known, values, np.nan))
