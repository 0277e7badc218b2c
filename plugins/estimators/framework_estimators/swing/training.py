"""Teaching a network. scikit-learn is imported here alone, and only when it is used."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from framework import Array, InputError
from framework_estimators.imu_checks import AXES
from framework_estimators.swing.lessons import Lesson
from framework_estimators.swing.lowpass import LowPass
from framework_estimators.swing.network import SETTLE, Design, Network, known_runs

_EXAMPLES = 50_000  # drawn anew for each round, so that the time hardly depends on the recordings' length
_ROUNDS = ((8, 8e-3), (8, 4e-3), (6, 2e-3), (3, 4e-4))  # passes and learning rate
_NEAR_ONSET = 0.15  # seconds on either side, which are drawn twice as often
_LEAST_SPREAD = {"acc": 0.5, "gyr": 0.1}  # so that the noise of an idle axis is not blown up

# How the walk may differ on another day, as standard deviations.
_PACE, _VIGOUR, _GAIN, _TURN = 0.15, 0.2, 0.1, math.radians(4)
_OFFSET = {"acc": 0.6, "gyr": 0.05}
_COLD = 0.1  # the share of examples that begin shortly after a gap
_FIDGETS, _FAINT = 0.1, 0.2  # the share that is turned into fidgeting, and its greatest size beside walking


class Examples:
    """The filtered lessons end to end, from which inputs are drawn at random moments."""

    def __init__(self, lessons: Sequence[Lesson], design: Design, axes: Sequence[str]) -> None:
        self._design, self._axes = design, axes
        filtered, facts, done = [np.empty((0, len(axes)))], [np.empty((0, 4))], 0
        for lesson in lessons:
            rate, weight = lesson.rate, np.isfinite(lesson.swing) / lesson.rate
            reach = round(_NEAR_ONSET * rate)
            for onset in lesson.onsets:
                weight[max(0, onset - reach) : onset + reach] *= 2
            for start, stop in known_runs(lesson.values):
                weight[start : start + round(SETTLE * rate)] = 0
                columns = lesson.values[start:stop].T.tolist()
                filtered.append(np.array([LowPass(design.cutoff, rate)(column) for column in columns]).T)
                run = np.broadcast_arrays(lesson.swing[start:stop], weight[start:stop], rate, done)
                facts.append(np.column_stack(run))
                done += stop - start
        self._values = np.concatenate(filtered)
        self._swing, self._weight, self._rate, self._start = np.concatenate(facts).T
        if len(np.unique(self._swing[self._weight > 0])) < 2:
            raise InputError(
                f"the trials hold no swing and stance with {SETTLE:g} s of unbroken IMU data before them. "
                "Record for longer or, if the times are only uneven, raise the source's 'max_gap'.",
                port="imu",
            )
        self._gravity = self._values.mean(axis=0) * [name.startswith("acc") for name in axes]

    def draw(self, random: np.random.Generator, varied: bool) -> tuple[Array, Array]:
        """Inputs as examples x lags x axes, and whether each is a swing."""
        rows = random.choice(len(self._weight), _EXAMPLES, p=self._weight / self._weight.sum())
        rate, start, pace = self._rate[rows, None], self._start[rows, None], np.ones((_EXAMPLES, 1))
        if varied:
            pace = np.exp(random.normal(0, _PACE, pace.shape))
            restart = rows[:, None] - rate * random.uniform(SETTLE, 1.5 * SETTLE, pace.shape)
            start = np.where(random.random(pace.shape) < _COLD, np.maximum(start, restart), start)
        inputs = np.zeros((_EXAMPLES, len(self._design.lags), len(self._axes)))
        for earlier in self._design.average:
            at = np.maximum(rows[:, None] - (np.array(self._design.lags) + earlier) * pace * rate, start)
            before, after = self._values[np.floor(at).astype(int)], self._values[np.ceil(at).astype(int)]
            inputs += (before + (at % 1)[..., None] * (after - before)) / len(self._design.average)
        swing = self._swing[rows]
        if not varied:
            return inputs, swing
        count = round(_FIDGETS * _EXAMPLES)
        inputs[:count], swing[:count] = self._fidgets(inputs[:count], random), 0
        return self._varied(inputs, random), swing

    def _fidgets(self, inputs: Array, random: np.random.Generator) -> Array:
        """Faint movements in any direction, which a walk alone never shows to be no swing."""
        posture = inputs.mean(axis=1, keepdims=True) * (self._gravity != 0)
        posture *= np.linalg.norm(self._gravity) / np.linalg.norm(posture, axis=2, keepdims=True).clip(1e-9)
        return np.asarray(posture + random.uniform(-_FAINT, _FAINT, posture.shape) * (inputs - posture))

    def _varied(self, inputs: Array, random: np.random.Generator) -> Array:
        """The same moments with more or less vigour, from a sensor that sits and reads a little off."""
        shape = (len(inputs), 1, len(self._axes))
        gain = np.exp(random.normal(0, _VIGOUR, (len(inputs), 1, 1)) + random.normal(0, _GAIN, shape))
        inputs = self._gravity + gain * (inputs - self._gravity)
        small_turn = np.eye(3) + np.cross(random.normal(0, _TURN, (len(inputs), 1, 3)), np.eye(3))
        both = np.zeros((len(inputs), 6, 6))
        both[:, :3, :3] = both[:, 3:, 3:] = small_turn
        own = [AXES.index(name) for name in self._axes]
        offset = random.normal(0, [_OFFSET[name[:3]] for name in self._axes], shape)
        return np.asarray(inputs @ both[:, own][:, :, own] + offset)


def train(lessons: Sequence[Lesson], design: Design, axes: Sequence[str], seed: int, varied: bool) -> Network:
    """Backpropagation from a seed. With `varied`, examples are varied as another day would vary them."""
    from sklearn.neural_network import MLPClassifier

    examples, random = Examples(lessons, design, axes), np.random.default_rng(seed)
    learner = MLPClassifier(
        (design.hidden,),
        activation=design.activation,
        alpha=1e-3,
        batch_size=250,
        warm_start=True,
        n_iter_no_change=100,
        random_state=int(random.integers(2**31)),
    )
    for index, (passes, learning_rate) in enumerate(_ROUNDS):
        inputs, swing = examples.draw(random, varied)
        if not index:
            mean = inputs.mean(axis=(0, 1))
            spread = np.maximum(inputs.std(axis=(0, 1)), [_LEAST_SPREAD[name[:3]] for name in axes])
        scaled = ((inputs - mean) / spread).reshape(len(inputs), -1).astype(np.float32)
        _teach(learner.set_params(max_iter=passes, learning_rate_init=learning_rate), scaled, swing == 1)
    (first, second), (bias, offset) = learner.coefs_, learner.intercepts_
    first = _rounded(first.reshape(len(design.lags), len(axes), -1) / spread[:, None])
    bias = _rounded(bias - (mean[:, None] * first).sum(axis=(0, 1)))
    return Network(design, tuple(axes), first, bias, _rounded(second[:, 0]), round(float(offset[0]), 6))


def _teach(learner: Any, inputs: Array, swing: np.ndarray) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Stochastic Optimizer: Maximum iterations")  # the number is meant
        warnings.filterwarnings("error", "Training interrupted")  # or Ctrl-C would save half a model
        try:
            learner.fit(inputs, swing)
        except UserWarning as warning:
            if "Training interrupted" not in str(warning):
                raise
            raise KeyboardInterrupt from None


def _rounded(weights: Array) -> Array:
    return np.asarray(weights.astype(np.float64).round(6), dtype=np.float64)
