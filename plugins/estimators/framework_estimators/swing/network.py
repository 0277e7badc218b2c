"""A fitted network at work: filter, look back, score, vote and latch."""

import itertools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Literal

import attrs
import numpy as np

from framework import GRAVITY, Array
from framework_estimators.flags import runs
from framework_estimators.swing import latch
from framework_estimators.swing.lowpass import LowPass

SETTLE = 0.2  # seconds of signal that a decision needs behind it
_NEAR_ENOUGH = 0.0025  # seconds; a lag this close to a sample is not interpolated
_GATE_SPAN = 0.3  # seconds
_ROWS = 4096


@attrs.frozen(kw_only=True)
class Design:
    """The shape of a network and of the logic after it. Times are in seconds, so it suits any rate."""

    cutoff: float
    average: tuple[float, ...]  # each input is the mean of the filtered signal this long before its lag
    lags: tuple[float, ...]
    hidden: int
    activation: Literal["relu", "tanh"] = attrs.field(validator=attrs.validators.in_(("relu", "tanh")))
    rate: float | None  # of decisions; `None` for one at each sample
    hysteresis: float
    hold: float
    stance_hold: float | None = None  # after a swing, if it is not `hold`
    gate: float


@attrs.frozen(eq=False)
class Network:
    """Weights on unscaled inputs. `first` is lags x axes x hidden units; the score is a log-odds of swing."""

    design: Design
    axes: tuple[str, ...]
    first: Array
    bias: Array
    second: Array
    offset: float

    def parameters(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False) | {"design": attrs.asdict(self.design)}

    @classmethod
    def from_parameters(cls, stored: Mapping[str, Any]) -> "Network":
        design, axes = Design(**stored["design"]), tuple(stored["axes"])
        return cls(
            design,
            axes,
            np.array(stored["first"], dtype=np.float64).reshape(len(design.lags), len(axes), design.hidden),
            np.array(stored["bias"], dtype=np.float64).reshape(design.hidden),
            np.array(stored["second"], dtype=np.float64).reshape(design.hidden),
            float(stored["offset"]),
        )

    def at_rate(self, rate: float) -> tuple[list[int], Array]:
        """How many samples back each input lies, and its weights.

        Averaging, and reading between two samples, are linear, so they become part of the weights.
        """
        taps: dict[int, Array] = {}
        for (lag, weights), earlier in itertools.product(
            zip(self.design.lags, self.first, strict=True), self.design.average
        ):
            back = (lag + earlier) * rate
            back = round(back) if abs(back - round(back)) <= _NEAR_ENOUGH * rate else back
            for tap, share in ((math.floor(back), 1 - back % 1), (math.floor(back) + 1, back % 1)):
                if share:
                    taps[tap] = taps.get(tap, 0) + weights * share / len(self.design.average)
        return sorted(taps), np.array([taps[tap] for tap in sorted(taps)])


def known_runs(values: Array) -> list[tuple[int, int]]:
    """The runs of rows with no unknown value."""
    return runs(np.asarray(np.isfinite(values).all(axis=1)))


class Detector:
    """Takes rows of the network's axes, evenly spaced at `rate`, and decides on each."""

    def __init__(self, network: Network, rate: float) -> None:
        design = network.design
        self.network = network
        taps, self.weights = network.at_rate(rate)
        self.taps = np.array(taps)
        self.latch = latch.Latch(rate, hold=design.hold, stance_hold=design.stance_hold, settle=SETTLE)
        self.margin = math.log((1 + design.hysteresis) / (1 - design.hysteresis))
        self.pace = Fraction(min(1.0, (design.rate or rate) / rate)).limit_denominator(1000)
        self.gyros = [i for i, name in enumerate(network.axes) if name.startswith("gyr")]
        # Without a gyro, gravity must shift as much as a turn at the gate's rate would shift it.
        self.gate = design.gate if self.gyros else design.gate * _GATE_SPAN * GRAVITY
        self._filters = [LowPass(design.cutoff, rate) for _ in network.axes]
        self._past: Array | None = None
        self._count, self._vote = 0, latch.AGAINST

    def __call__(self, values: Array) -> list[bool]:
        votes, done = [latch.UNKNOWN] * len(values), 0
        for start, stop in known_runs(values):
            if start > done:
                self._past = None
            for at in range(start, stop, _ROWS):
                done = min(at + _ROWS, stop)
                votes[at:done] = self._votes(values[at:done])
        if done < len(values):
            self._past = None
        return self.latch(votes)

    def _votes(self, values: Array) -> list[int]:
        if self._past is None:
            self._count = 0
            for own in self._filters:
                own.restart()
        filtered = np.array([f(row) for f, row in zip(self._filters, values.T.tolist(), strict=True)]).T
        depth = self.taps[-1]
        rows = np.concatenate((filtered[:1].repeat(depth, 0) if self._past is None else self._past, filtered))
        self._past = rows[len(values) :].copy()
        if self.pace == 1:
            return self._judge(rows[np.arange(depth, len(rows))[:, None] - self.taps])
        counts = self._count + np.arange(len(values))
        due = counts * self.pace.numerator % self.pace.denominator < self.pace.numerator
        self._count = (self._count + len(values)) % self.pace.denominator
        fresh = [self._vote, *self._judge(rows[depth + np.flatnonzero(due)[:, None] - self.taps])]
        self._vote = fresh[-1]
        return [fresh[i] for i in due.cumsum().tolist()]

    def _judge(self, inputs: Array) -> list[int]:
        """Votes for an array of samples x taps x axes."""
        network, weights = self.network, self.weights.reshape(-1, self.weights.shape[-1])
        sums = inputs.reshape(len(inputs), len(weights)) @ weights + network.bias
        hidden = np.maximum(sums, 0) if network.design.activation == "relu" else np.tanh(sums)
        score = hidden @ network.second + network.offset
        movement = inputs[:, :, self.gyros] if self.gyros else inputs - inputs[:, :1]
        moving = np.abs(movement).max(axis=(1, 2)) >= self.gate
        votes: list[int] = np.where(moving & (score >= -self.margin), score > self.margin, -1).tolist()
        return votes
