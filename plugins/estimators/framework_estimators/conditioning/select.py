"""The `select-channels` node."""

from typing import Any

import attrs

from framework import (
    CELL_CONTACT,
    CONTACT,
    ORIENTATION,
    SIGNAL,
    Context,
    Input,
    InputError,
    Node,
    Output,
    Signal,
    Spec,
    setting,
)


@attrs.frozen
class SelectChannels(Node):
    """Some of a signal's channels, in the order given.

    One channel of a cell-contact stream is a contact stream, so a heel cell can stand in for a switch.
    """

    channels: tuple[str, ...] = setting(doc="Names, or positions counted from 1: [acc_x, gyr_y] or [1, 8].")

    signal = Input(SIGNAL, doc="Any signal.")
    selected = Output(SIGNAL, doc="The chosen channels, with their cells' layout and of the same kind.")

    def _columns(self, spec: Spec) -> list[int]:
        names = {name.casefold(): name for name in spec.names}
        columns = []
        for wanted in self.channels:
            if wanted.isdecimal() and wanted not in names:
                if len(wanted) > 9 or not 1 <= int(wanted) <= len(spec.names):
                    raise InputError(f"there is no channel {wanted}; count from 1 to {len(spec.names)}.")
                columns.append(int(wanted) - 1)
            else:
                columns.append(
                    spec.index(wanted if wanted in spec.names else names.get(wanted.casefold(), wanted))
                )
        if len(set(columns)) < len(columns):
            raise InputError("a channel is listed twice. Remove one.")
        return columns

    def describe(self, context: Context) -> Spec:
        spec = context.inputs["signal"]
        try:
            columns = self._columns(spec)
            kind, layout = spec.kind, spec.layout and spec.layout.pick(columns)
            if kind == CELL_CONTACT and len(columns) == 1:
                kind = CONTACT
            elif kind == ORIENTATION and columns != [0, 1, 2, 3]:
                kind = SIGNAL
            return attrs.evolve(spec, kind=kind, channels=[spec.channels[i] for i in columns], layout=layout)
        except InputError as error:
            raise InputError(str(error), setting="channels") from None

    def start(self, context: Context) -> list[int]:
        return self._columns(context.inputs["signal"])

    def step(self, state: list[int], signal: Signal) -> Signal:
        return Signal(signal.time, signal.values[:, state])

    def c_code(self, context: Context) -> dict[str, Any]:
        return {
            "constants": {"count": len(self.channels), "column": self._columns(context.inputs["signal"])},
            "step": "for (int c = 0; c < count; c++) selected[c] = signal[column[c]];",
        }
