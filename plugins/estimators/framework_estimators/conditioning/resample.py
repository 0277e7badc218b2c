"""The `resample` node."""

from typing import Any

import attrs
import numpy as np

from framework import SIGNAL, Array, Context, Input, InputError, Node, Output, Signal, Spec, setting
from framework_estimators.conditioning import c_code
from framework_estimators.conditioning.causal import CausalFilter
from framework_estimators.conditioning.inputs import input_rate

_MOST_UPSAMPLING = 100
_SLACK = 1e-6  # of a tick, so that rounding does not move a sample across it


def _anti_alias(old_rate: float, new_rate: float) -> Array | None:
    if new_rate >= 0.99 * old_rate:
        return None
    from scipy.signal import cheby2

    # Chebyshev II is flat where it passes, and 60 dB down from the new Nyquist frequency on.
    return cheby2(8, 60, new_rate / 2, fs=old_rate, output="sos")


class Resampler:
    """Reads a signal at whole multiples of a new period.

    Interpolating at a tick would need the sample after it, so the signal is read one input period
    earlier. Channels that are not `smooth` hold their latest value instead.
    """

    def __init__(self, old_rate: float, new_rate: float, smooth: list[bool]) -> None:
        self._rate = new_rate
        self._delay = 1 / old_rate
        self._smooth = np.array(smooth)
        self._time = np.empty(0)
        self._values = np.empty((0, len(smooth)))
        self._unseen_gap = np.zeros(len(smooth), dtype=bool)
        self._anti_alias = None
        if any(smooth) and (sections := _anti_alias(old_rate, new_rate)) is not None:
            self._anti_alias = CausalFilter.from_sections(sections, sum(smooth))

    def __call__(self, new_time: Array, new_values: Array) -> tuple[Array, Array]:
        if not len(new_time):
            return new_time, new_values
        if self._anti_alias:
            new_values = new_values.copy()
            new_values[:, self._smooth] = self._anti_alias(new_values[:, self._smooth])
        time, values = np.concatenate((self._time, new_time)), np.concatenate((self._values, new_values))
        ticks = self._ticks(time, values)
        latest = time.searchsorted(ticks + _SLACK / self._rate, "right") - 1
        read = self._interpolate(time, values, ticks, latest)
        # A gap shows at the next tick, even if it fell wholly between two.
        unknown = np.cumsum(np.vstack((self._unseen_gap, np.isnan(new_values))), axis=0)
        seen = np.vstack((np.zeros_like(unknown[0]), unknown[latest - len(self._time) + 1]))
        read[seen[1:] > seen[:-1]] = np.nan
        self._unseen_gap = unknown[-1] > seen[-1]
        keep = max(0, int(time.searchsorted(time[-1] - self._delay)) - 1)
        self._time, self._values = time[keep:].copy(), values[keep:].copy()
        return ticks, read

    def _ticks(self, time: Array, values: Array) -> Array:
        """The ticks that the new samples have passed. A jump in time gets one, however long it is."""
        passed = np.floor(time * self._rate + _SLACK)
        before = np.concatenate(([np.ceil(time[0] * self._rate - _SLACK) - 1], passed[:-1]))
        counts = (passed - before).astype(np.int64)
        after_gap = np.concatenate(([False], np.isnan(values[:-1]).all(axis=1)))
        is_jump = after_gap & (np.diff(time, prepend=time[0]) > 1.5 * self._delay)
        counts[is_jump] = np.minimum(counts[is_jump], 1)
        counts[: len(self._time)] = 0
        within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        return np.asarray((np.repeat(before, counts) + 1 + within) / self._rate)

    def _interpolate(self, time: Array, values: Array, ticks: Array, latest: np.ndarray) -> Array:
        wanted = ticks - self._delay
        first = (time.searchsorted(wanted + _SLACK / self._rate, "right") - 1).clip(0, latest)
        second = np.minimum(first + 1, latest)
        span = np.where(second > first, time[second] - time[first], np.inf)
        weight = ((wanted - time[first]) / span).clip(0, 1)[:, None]
        between = values[first] + weight * (values[second] - values[first])
        usable = self._smooth & ~np.isnan(between + values[latest])
        return np.asarray(np.where(usable, between, values[latest]))


@attrs.frozen
class Resample(Node):
    """A signal at another, even rate, with an anti-aliasing filter when the rate falls.

    Being causal, it delays numbers by one input period, and by about two output periods more when it
    filters. Flags keep their latest value and are not delayed.
    """

    rate: float = setting(unit="Hz", above=0, at_most=100_000, doc="The new rate.")

    signal = Input(SIGNAL, doc="Any signal, also with uneven times.")
    resampled = Output(like="signal", doc="The signal at whole multiples of the new period.")

    def describe(self, context: Context) -> Spec:
        old = input_rate(context)
        if not old / 10_000 <= self.rate <= old * _MOST_UPSAMPLING:
            limits = f"{old / 10_000:g} Hz to {old * _MOST_UPSAMPLING:g} Hz"
            raise InputError(
                f"the input has {old:g} Hz, so the new rate must be from {limits}.", setting="rate"
            )
        return attrs.evolve(context.inputs["signal"], rate=self.rate, max_gap=None)

    def start(self, context: Context) -> Resampler:
        channels = context.inputs["signal"].channels
        return Resampler(input_rate(context), self.rate, [channel.type == "number" for channel in channels])

    def step(self, state: Resampler, signal: Signal) -> Signal:
        return Signal(*state(signal.time, signal.values))

    def c_code(self, context: Context) -> dict[str, Any]:
        old = input_rate(context)
        if self.rate > old:
            raise InputError(f"the C gives at most one sample for each. Resample to {old:g} Hz or less.")
        smooth = [channel.type == "number" for channel in context.inputs["signal"].channels]
        return c_code.resampling(old, self.rate, _anti_alias(old, self.rate), smooth)
