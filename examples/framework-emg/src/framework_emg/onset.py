"""A detector of muscle activity, whose threshold a switch teaches."""

from collections.abc import Sequence

import attrs
import numpy as np
from framework import (
    CONTACT,
    Array,
    Channel,
    Context,
    Fittable,
    Input,
    InputError,
    Kind,
    Model,
    Output,
    Signal,
    Spec,
    Teach,
    Trial,
    setting,
)

from .streams import EMG

ACTIVITY = Kind("muscle-activity", doc="The level of an EMG, and whether its muscle is active.")


@attrs.define
class Envelope:
    """The RMS of one channel over the latest samples. It is unknown until they are all known."""

    column: int
    recent: Array

    def follow(self, emg: Signal) -> Array:
        squares = np.concatenate([self.recent, emg.values[:, self.column] ** 2])
        windows = np.lib.stride_tricks.sliding_window_view(squares, len(self.recent))[1:]
        self.recent = squares[len(emg) :].copy()
        level: Array = np.sqrt(windows.mean(axis=1))
        return level


def rates(rows: Array, threshold: float) -> tuple[float, float]:
    """The sensitivity and specificity of a threshold, on rows of a level and whether it was pressed."""
    active, pressed = rows[:, 0] > threshold, rows[:, 1] == 1
    return float(active[pressed].mean()), float(1 - active[~pressed].mean())


@attrs.frozen
class Onset(Fittable):
    """A muscle is active while its RMS is above the level that best matched a switch."""

    channel: str = setting("emg_1", doc="The muscle's channel.")
    window: float = setting("50 ms", above=0, at_most=1, doc="The span of the RMS, which lags by half of it.")
    held_out: float = setting("30 %", above=0, at_most=0.9, doc="The end of each trial, kept for scoring.")

    emg = Input(EMG, doc="EMG without an offset.")
    switch = Teach(CONTACT, doc="Pressed while the muscle works.")
    activity = Output(ACTIVITY, doc="The RMS, and whether it is above the threshold.")

    def describe(self, context: Context) -> Spec:
        emg = context.inputs["emg"]
        if self.channel not in emg.names:
            raise InputError(f"choose one of {', '.join(emg.names)}.", setting="channel")
        return Spec(ACTIVITY, [Channel("level", "V"), Channel("active", type="flag")], rate=emg.rate)

    def fit(self, context: Context, trials: Sequence[Trial]) -> Model:
        parts = [np.split(rows, [int(len(rows) * (1 - self.held_out))]) for rows in map(self._rows, trials)]
        training, test = (np.vstack(part) for part in zip(*parts, strict=True))
        if any(len(np.unique(rows[:, 1])) < 2 for rows in (training, test)):
            raise InputError("the switch has to be pressed and released both early and late in a trial.")
        candidates = np.quantile(training[:, 0], np.linspace(0, 1, 201))
        threshold = max(candidates, key=lambda level: sum(rates(training, level)))
        sensitivity, specificity = rates(test, threshold)
        return Model(
            {"threshold": threshold},
            scores={"sensitivity [%]": 100 * sensitivity, "specificity [%]": 100 * specificity},
            scored_on=f"the samples of the last {100 * self.held_out:g} % of each trial, held out",
        )

    def start(self, context: Context) -> tuple[Envelope, float]:
        assert context.model
        return self._envelope(context.inputs["emg"]), context.model.parameters["threshold"]

    def step(self, state: tuple[Envelope, float], emg: Signal) -> Signal:
        envelope, threshold = state
        level = envelope.follow(emg)
        active = np.where(np.isnan(level), np.nan, level > threshold)
        return Signal(emg.time, np.column_stack([level, active]))

    def _envelope(self, spec: Spec) -> Envelope:
        assert spec.rate
        return Envelope(spec.index(self.channel), np.full(max(1, round(self.window * spec.rate)), np.nan))

    def _rows(self, trial: Trial) -> Array:
        """The level and the switch, wherever both are known."""
        emg, switch = trial["emg"], trial["switch"]
        assert isinstance(emg.data, Signal)
        # A teacher comes on its own times, so take its latest value.
        latest = np.searchsorted(switch["time"], emg["time"], side="right")
        pressed = np.append(np.nan, switch[switch.spec.names[0]])[latest]
        rows = np.column_stack([self._envelope(emg.spec).follow(emg.data), pressed])
        return rows[np.isfinite(rows).all(axis=1)]
