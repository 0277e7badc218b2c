"""Signs that a channel is broken, or read in the wrong unit or sign."""

import numpy as np

from framework.streams.blocks import Array
from framework.streams.kinds import FORCE, IMU, INSOLE, RAW
from framework.streams.spec import Spec

_ENOUGH = 20  # samples, before anything is said
_CLIPPED = 0.02  # share of the samples that repeat the highest value
_FASTEST_TURN = 75  # rad/s; wearable gyroscopes end at 4000 deg/s
_PLAUSIBLE_ACCELERATION = (5, 40)  # m/s^2, as the mean size of a vector that includes gravity


class Health:
    """Running figures for each channel of a signal, in constant memory."""

    def __init__(self, spec: Spec) -> None:
        self._spec, width = spec, len(spec.channels)
        self.low, self.high = np.full(width, np.inf), np.full(width, -np.inf)
        self._known, self._at_high = np.zeros(width), np.zeros(width)
        self._acc = [i for i, c in enumerate(spec.channels) if spec.kind == IMU and c.unit == "m/s^2"]
        self._size, self._sizes, self._rows = 0.0, 0, 0
        self._top: dict[str, float] = {}

    def add(self, values: Array) -> None:
        known = np.isfinite(values)
        self._rows += int(known.any(axis=1).sum())
        self._known += known.sum(axis=0)
        self.low = np.fmin(self.low, np.fmin.reduce(values))
        high = np.fmax(self.high, np.fmax.reduce(values))
        at_high = values == high
        self._at_high = self._at_high * (high == self.high) + (at_high[1:] & at_high[:-1]).sum(axis=0)
        self.high = high
        if len(self._acc) == 3:
            size = np.linalg.norm(values[known[:, self._acc].all(axis=1)][:, self._acc], axis=1)
            self._size, self._sizes = self._size + float(size.sum()), self._sizes + len(size)

    def suspects(self) -> dict[str, list[str]]:
        """The names of the channels, by what is odd about them."""
        found: dict[str, list[str]] = {}
        for channel, high in zip(self._spec.channels, self.high, strict=True):
            self._top[channel.unit] = max(high, self._top.get(channel.unit, -np.inf))
        for i, name in enumerate(self._spec.names):
            if reason := self._oddity(i):
                found.setdefault(reason, []).append(name)
        return found

    def _oddity(self, i: int) -> str | None:
        kind, channel, low, high = self._spec.kind, self._spec.channels[i], self.low[i], self.high[i]
        is_load = kind in (RAW, INSOLE, FORCE)
        if not self._known[i]:
            return "no values"
        if self._known[i] < _ENOUGH:
            return None
        if low == high:
            return "always 0" if high == 0 else "constant"
        if is_load and high < -low / 3 and (channel.unit != "N" or low < -50):
            return "mostly below 0: an offset, or a sign to turn round with 'invert'"
        if is_load and channel.unit == "N" and low < -50:
            return "falls below -50 N: not zeroed"
        is_top = high > 0 and high >= 0.98 * self._top[channel.unit]  # like sensors share their range
        if (is_load or kind == IMU) and is_top and self._at_high[i] > max(5, _CLIPPED * self._known[i]):
            return "stays at its highest value: clipped"
        if i in self._acc and self._sizes:
            mean = self._size / self._sizes
            if not _PLAUSIBLE_ACCELERATION[0] < mean < _PLAUSIBLE_ACCELERATION[1]:
                return f"{mean:.3g} m/s^2 on average, where gravity is 9.81: check the unit"
        if kind == IMU and channel.unit == "rad/s" and max(high, -low) > _FASTEST_TURN:
            return f"over {_FASTEST_TURN} rad/s: check the unit"
        if (is_load or kind == IMU) and self._known[i] < self._rows / 2:
            return "unknown in most samples"
        return None
