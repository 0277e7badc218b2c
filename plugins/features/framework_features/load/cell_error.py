"""The `cell-error` node."""

import attrs
import numpy as np

from framework import (
    EVENTS,
    FORCE,
    GRAVITY,
    INSOLE,
    Channel,
    Context,
    Events,
    Input,
    InputError,
    Node,
    Output,
    Signal,
    Spec,
)
from framework_features.load.agreement import STANCE
from framework_features.load.moments import Moments
from framework_features.load.settings import body_mass_setting
from framework_features.load.stances import StanceFinder

_COLUMNS = ("side", "cell", "weight")
_SPEC = Spec(
    EVENTS,
    [
        Channel("cell", type="count", doc="The cell's number."),
        Channel("error", "%BW", doc="The difference in weight times the cell's peak, averaged over stances."),
        Channel("error_sd", "%BW", doc="Its standard deviation between stances."),
    ],
    timed=False,
)


@attrs.frozen
class _State:
    context: Context
    finder: StanceFinder
    peaks: Moments
    weights: tuple[dict[float, float], dict[float, float]]


@attrs.frozen
class CellError(Node):
    """Which cells make two linear models of one foot disagree: Eguchi's %Error."""

    body_mass: float = body_mass_setting()

    insole = Input(INSOLE, doc="One foot's cells, while walking.")
    force = Input(FORCE, doc="That foot's force by either model, to find the stances in.")
    first = Input(EVENTS, channels=_COLUMNS, doc="The 'cells' output of one model.")
    second = Input(EVENTS, channels=_COLUMNS, doc="That of the other.")
    errors = Output(EVENTS, doc="At the end, a row for each cell.")

    def describe(self, context: Context) -> Spec:
        if not context.inputs["insole"].side:
            raise InputError(
                "the insole has no side, and each foot has its own weights. Set 'side'.", port="insole"
            )
        force = context.inputs["force"]
        if len(force.channels) > 1 or force.side not in (None, context.inputs["insole"].side):
            raise InputError(
                "it takes the force of the insole's own foot, as from 'left_force'.", port="force"
            )
        return _SPEC

    def start(self, context: Context) -> _State:
        cells = len(context.inputs["insole"].channels)
        return _State(
            context, StanceFinder(STANCE * self.body_mass * GRAVITY, 1 + cells), Moments(cells), ({}, {})
        )

    def step(self, state: _State, insole: Signal, force: Signal, first: Events, second: Events) -> None:
        for stance in state.finder.add(force.time, np.hstack((force.values, insole.values))):
            state.peaks.add(np.fmax.reduce(stance.values[:, 1:])[None])
        for weights, table in zip(state.weights, (first, second), strict=True):
            for side, cell, weight in zip(*(table.columns[name].tolist() for name in _COLUMNS), strict=True):
                if side == state.context.inputs["insole"].side:
                    weights[cell] = weight

    def finish(self, state: _State) -> Events:
        numbers = state.context.inputs["insole"].cells
        first, second = state.weights
        apart = np.array([abs(first.get(cell, 0) - second.get(cell, 0)) for cell in numbers])
        apart = 100 * apart / (self.body_mass * GRAVITY)
        rows = zip(numbers, apart * state.peaks.mean, apart * state.peaks.deviation, strict=True)
        return Events.from_rows(_SPEC, [(state.context.time, *row) for row in rows])
