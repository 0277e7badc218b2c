"""The `cell-timing` node."""

import attrs
import numpy as np

from framework import CELL_CONTACT, EVENTS, Channel, Context, Events, Input, Output, Signal, Spec
from framework_features.timing.cycles import (
    CycleFinder,
    CycleSettings,
    Debouncer,
    Found,
    Trimmer,
    cycle_times,
    is_pause,
)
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
        self.trimmer = Trimmer[Found](settings.drop_ends)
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
        # A walk holds thousands of cycles, so they go from here on as columns, not row by row.
        labels, counts, tables = [], [], []
        for side, cells in state.series.items():
            if not (signal := feet[side]):
                continue
            for series, flags in zip(cells, np.ascontiguousarray(signal.values.T), strict=True):
                if not (edges := series.debouncer.edges(signal.time, flags)):
                    continue
                found = series.cycles.add(edges)
                if self.drop_ends:
                    found = [(new[0], *old[1:]) for new in found if (old := series.trimmer.add(new))]
                if found:
                    known, start, lift, end = np.array(list(zip(*found, strict=True)))
                    _, stride, stance, swing, _ = times = cycle_times(start, lift, end)
                    walking = ~is_pause(stance, swing, self.pause)
                    series.stride.add(*stride[walking].tolist())
                    series.stance.add(*stance[walking].tolist())
                    labels.append(series.label)
                    counts.append(len(found))
                    tables.append(np.array((known, *times)))
        if not tables:
            return {"cycles": Events.from_rows(_CYCLES, ())}
        table = np.hstack(tables)
        order = table[0].argsort(kind="stable")
        columns = (*np.repeat(labels, counts, axis=0)[order].T, *table[1:, order])
        return {"cycles": Events(table[0, order], dict(zip(_CYCLES.names, columns, strict=True)))}

    def finish(self, state: _State) -> dict[str, Events]:
        now = state.context.time
        rows = [[now, *series.averages()] for cells in state.series.values() for series in cells]
        return {"averages": Events.from_rows(_AVERAGES, rows)}
