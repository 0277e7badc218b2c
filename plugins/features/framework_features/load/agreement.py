"""The `force-agreement` node."""

import math

import attrs
import numpy as np

from framework import (
    EVENTS,
    FORCE,
    GRAVITY,
    SUMMARY,
    Array,
    Channel,
    Context,
    Events,
    Input,
    InputError,
    Kind,
    Node,
    Output,
    Signal,
    Spec,
    Summary,
)
from framework_features.load.moments import Moments
from framework_features.load.settings import body_mass_setting
from framework_features.load.stances import LONGEST, StanceFinder, contact_flags

COMPARISON = Kind("force-comparison", units=("N",), doc="An estimated force, then its reference.")
STANCE = 0.05  # body weights
_ONE_LEG = 0.85  # body weights on a foot that stands alone
_STANCES = Spec(
    EVENTS,
    [
        Channel("start", "s", doc="When the reference's stance began."),
        Channel("rmse", "%BW", doc="The root mean square error in it."),
        Channel("r", doc="The correlation in it."),
        Channel("rmse_over_peak", "%", doc="The error as a share of the reference's peak."),
        Channel("peak_error", "%BW", doc="The estimate's peak less the reference's."),
    ],
    timed=False,
)
_SUMMARY = Spec(
    SUMMARY,
    [
        Channel("stances", type="count", doc="Stances of the reference that were seen whole."),
        Channel("stance_rmse", "%BW", doc="The mean of their root mean square errors, as Eguchi gives it."),
        Channel("stance_rmse_sd", "%BW", doc="The standard deviation of those errors."),
        Channel(
            "standing_rmse", "%BW", doc="The error against body weight, from 3 s into standing on this leg."
        ),
        Channel("rmse", "%BW", doc="The error over all samples in which the reference is loaded."),
        Channel("bias", "N", doc="The mean of estimate less reference in those samples."),
        Channel("lower_limit", "N", doc="The bias less 1.96 standard deviations."),
        Channel("upper_limit", "N", doc="The bias plus 1.96 standard deviations."),
        Channel("r", doc="The correlation over all samples, swing included, as Yang gives it."),
        Channel("rmse_over_peak", "%", doc="The error over all samples, as a share of the reference's peak."),
    ],
)


@attrs.define
class _State:
    context: Context
    finder: StanceFinder
    on_force: bool  # whether the estimate's times are the ones kept
    latest: tuple[float, float] = (-math.inf, math.nan)  # of the faster input
    flag: float = math.nan
    since: float = math.inf  # when the foot came to bear the whole weight
    peak: float = math.nan
    everywhere: Moments = attrs.Factory(lambda: Moments(3))
    loaded: Moments = attrs.Factory(lambda: Moments(2))
    standing: Moments = attrs.Factory(lambda: Moments(1))
    stances: Moments = attrs.Factory(lambda: Moments(1))


@attrs.frozen
class ForceAgreement(Node):
    """How well one foot's estimated force agrees with a reference on the same clock.

    They are compared at the times of the slower one. Stance is where the reference is over 5 % of body
    weight.
    """

    align = "time"

    body_mass: float = body_mass_setting()

    force = Input(FORCE, doc="The estimate.")
    reference = Input(FORCE, doc="The force that is taken as true.")
    compared = Output(COMPARISON, doc="The two side by side.")
    stances = Output(EVENTS, doc="The errors in each stance.")
    summary = Output(SUMMARY, doc="Errors, correlation, bias and limits of agreement.")

    def describe(self, context: Context) -> dict[str, Spec]:
        for port, spec in context.inputs.items():
            if len(spec.channels) > 1:
                raise InputError("it takes one foot. Wire a port such as 'left_force'.", port=port)
        sides = {spec.side for spec in context.inputs.values() if spec.side}
        if len(sides) > 1:
            raise InputError("these are of different feet. Wire the same one to both.", port="reference")
        slower = min(context.inputs.values(), key=lambda spec: spec.rate or 0)
        channels = (
            Channel("estimate", "N", doc="The estimated force."),
            Channel("reference", "N", doc="The true one."),
        )
        compared = attrs.evolve(
            slower, kind=COMPARISON, channels=channels, side=next(iter(sides), None), layout=None
        )
        return {"compared": compared, "stances": _STANCES, "summary": _SUMMARY}

    def start(self, context: Context) -> _State:
        force, reference = (spec.rate or 0 for spec in context.inputs.values())
        return _State(context, StanceFinder(STANCE * self.body_mass * GRAVITY, 2), force <= reference)

    def step(self, state: _State, force: Signal, reference: Signal) -> dict[str, Signal | Events]:
        time, estimate, truth = self._paired(state, force, reference)
        weight = self.body_mass * GRAVITY
        truth_seen, error = np.where(np.isnan(estimate), np.nan, truth), estimate - truth
        known, flags = np.isfinite(error), contact_flags(truth_seen, STANCE * weight, state.flag)
        state.everywhere.add(np.column_stack((truth, estimate, error**2))[known])
        state.loaded.add(np.column_stack((error, error**2))[flags == 1])
        light = np.where(truth_seen > _ONE_LEG * weight, -math.inf, time)
        since = np.maximum.accumulate(np.append(min(state.since, *time[:1], math.inf), light))
        state.standing.add(np.square(estimate - weight)[time - since[1:] > LONGEST, None])
        if len(time):
            state.flag, state.since = flags[-1], since[-1]
            state.peak = np.fmax.reduce(truth_seen, initial=state.peak)
        rows = []
        for stance in state.finder.add(time, np.column_stack((truth_seen, estimate))):
            pair = Moments(2)
            pair.add(stance.values[1:-1])
            true, found = stance.values[1:-1].T
            rmse = math.sqrt(np.mean(np.square(found - true)))
            state.stances.add(np.array([[100 * rmse / weight]]))
            errors = 100 * rmse / weight, pair.correlation[1], 100 * rmse / true.max()
            rows.append((stance.time[-1], stance.time[1], *errors, 100 * (found.max() - true.max()) / weight))
        compared = Signal(time, np.column_stack((np.where(known, estimate, np.nan), truth_seen)))
        return {"compared": compared, "stances": Events.from_rows(_STANCES, rows)}

    def _paired(self, state: _State, force: Signal, reference: Signal) -> tuple[Array, Array, Array]:
        """The slower one's times and values, with the faster one's latest value at each."""
        slow, fast = (force, reference) if state.on_force else (reference, force)
        spec = state.context.inputs["reference" if state.on_force else "force"]
        times, values = np.append(state.latest[0], fast.time), np.append(state.latest[1], fast.values)
        state.latest = times[-1], values[-1]
        latest = times.searchsorted(slow.time + 1e-9, "right") - 1
        fresh = slow.time - times[latest] <= spec.longest_step
        own, other = slow.values[:, 0], np.where(fresh, values[latest], np.nan)
        return (slow.time, own, other) if state.on_force else (slow.time, other, own)

    def finish(self, state: _State) -> dict[str, Summary]:
        if not state.loaded.count:
            state.context.warn(
                "the reference is never loaded while both are known. Check that they share a clock."
            )
        share = 100 / (self.body_mass * GRAVITY)
        bias, spread = state.loaded.mean[0], 1.96 * state.loaded.deviation[0]
        values = (
            state.stances.count,
            state.stances.mean[0],
            state.stances.deviation[0],
            share * np.sqrt(state.standing.mean[0].clip(0)),
            share * np.sqrt(state.loaded.mean[1].clip(0)),
            *(bias, bias - spread, bias + spread),
            state.everywhere.correlation[1],
            100 * np.sqrt(state.everywhere.mean[2].clip(0)) / (state.peak or math.nan),
        )
        return {"summary": Summary(dict(zip(_SUMMARY.names, values, strict=True)))}
