"""The `cell-timing` node."""

import attrs

from framework import CELL_CONTACT, EVENTS, Channel, Context, Events, Input, Output, Signal, Spec
from framework_features.timing.cycles import Cycle, CycleFinder, CycleSettings, Debouncer, Trimmer, is_pause
from framework_features.timing.statistics import Moments
from framework_features.timing.strides import SIDE, TIMES

_CELL = Channel("cell", type="text", doc="The cell's number, or 'foot' for the summed cells.")
_CYCLES = Spec(EVENTS, [SIDE, _CELL, *TIMES], timed=False)
_AVERAGES = Spec(
    EVENTS,
    [
        SIDE,
        _CELL,
        Channel("strides", type="count", doc="Its cycles of contact, pauses aside."),
        Channel("stride", "s", doc="Mean time from one contact of the cell to the next."),
        Channel(
            "stride_sd", "s", doc="Its standard deviation: high for a cell that misses or doubles steps."
        ),
        Channel("stance", "s", doc="Mean time in contact."),
        Channel("swing", "s", doc="Mean time out of contact."),
        Channel("contact_ratio", doc="Mean stance as a share of the mean stride."),
    ],
    timed=False,
)


class _Series:
    def __init__(self, side: str, channel: str, settings: CycleSettings) -> None:
        self.label = side, channel.removeprefix("cell_")
        self.debouncer = Debouncer(settings.min_stance, settings.min_swing)
        self.cycles = CycleFinder()
        self.trimmer = Trimmer[Cycle](settings.drop_ends)
        self.stride, self.stance = Moments(), Moments()

    def averages(self) -> list[float | str]:
        stride, stance = self.stride.mean, self.stance.mean
        return [
            *self.label,
            self.stride.count,
            stride,
            self.stride.sd,
            stance,
            stride - stance,
            stance / stride,
        ]


@attrs.frozen
class _State:
    context: Context
    series: dict[str, list[_Series]]


@attrs.frozen
class CellTiming(CycleSettings):
    """Stride, stance, swing and contact ratio of each cell, and of the summed cells."""

    left = Input(CELL_CONTACT, optional=True, side="left", doc="Contact of the left foot's cells.")
    right = Input(CELL_CONTACT, optional=True, side="right", doc="Contact of the right foot's cells.")
    cycles = Output(EVENTS, doc="A row for each cycle of each cell.")
    averages = Output(EVENTS, doc="At the end, a row for each cell; pauses are left out of it.")

    def describe(self, context: Context) -> dict[str, Spec]:
        return {"cycles": _CYCLES, "averages": _AVERAGES}

    def start(self, context: Context) -> _State:
        inputs = context.inputs.items()
        return _State(
            context, {side: [_Series(side, name, self) for name in spec.names] for side, spec in inputs}
        )

    def step(self, state: _State, **feet: Signal | None) -> dict[str, Events]:
        rows = []
        for side, cells in state.series.items():
            if not (signal := feet[side]):
                continue
            for series, flags in zip(cells, signal.values.T, strict=True):
                for known, when, contact in series.debouncer.edges(signal.time, flags):
                    if (cycle := series.cycles.add(when, contact)) and (cycle := series.trimmer.add(cycle)):
                        _, stride, stance, swing, _ = times = cycle.times()
                        rows.append((known, *series.label, *times))
                        if not is_pause(stance, swing, self.pause):
                            series.stride.add(stride)
                            series.stance.add(stance)
        rows.sort(key=lambda row: row[0])
        return {"cycles": Events.from_rows(_CYCLES, rows)}

    def finish(self, state: _State) -> dict[str, Events]:
        now = state.context.time
        rows = [[now, *series.averages()] for cells in state.series.values() for series in cells]
        return {"averages": Events.from_rows(_AVERAGES, rows)}
