"""The `fsr-force` node."""

from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np

from framework import (
    EVENTS,
    INSOLE,
    RAW,
    Array,
    Channel,
    Context,
    Events,
    Input,
    InputError,
    Node,
    Output,
    Signal,
    Spec,
    setting,
)
from framework_sensors.insoles.curves import FSR402, Curve, read_curves

_HEALTH = Spec(
    EVENTS,
    [
        Channel("cell", type="count", doc="The cell's number."),
        Channel("state", type="text", doc="ok; dead (never loaded); stuck (never changes); or saturated."),
        Channel("peak", "N", doc="Its highest force."),
        Channel("saturated", doc="The share of samples at the end of its curve, where force reads too low."),
    ],
    timed=False,
)
_C = """
for (int c = 0; c < count; c++) {
    const real share = SHARE, *x = ratio[curve[c]], *y = newtons[curve[c]];
    const real own = share <= 0 ? 0 : share >= 1 ? x[knots - 1] : share / (1 - share);
    int k = 1;
    while (k < knots - 1 && x[k] < own) k++;
    force[c] = own >= x[k] ? y[k] : y[k - 1] + (y[k] - y[k - 1]) * (own - x[k - 1]) / (x[k] - x[k - 1]);
}
"""
_TOUCHED = 0.5  # N
_OFTEN = 0.002  # of the samples


@attrs.define
class _State:
    context: Context
    curves: list[Curve]
    lowest: Array
    highest: Array
    saturated: Array
    samples: int = 0


@attrs.frozen
class FsrForce(Node):
    """The force on each FSR of an insole, from the readings of its voltage dividers.

    Without a calibration, every cell gets the nominal curve of an FSR402, which is good for relative load
    only. An insole that is already in N or kPa passes through, so one pipeline takes both.
    """

    resistor: float = setting(unit="ohm", above=0, doc="The fixed resistor of each divider.")
    wiring: Literal["fsr-to-supply", "fsr-to-ground"] = setting(
        doc="Which rail the FSR is on. To the supply, readings rise with load; to ground, they fall."
    )
    full_scale: float | None = setting(
        None, above=0, doc="For counts: the reading of the supply, such as 1023."
    )
    supply: float | None = setting(None, unit="V", above=0, doc="For volts: the voltage across the divider.")
    calibration: Path | None = setting(
        None,
        doc="Load-cell points: columns 'cell', 'force [N]' and 'resistance [ohm]' or 'reading [counts]', and "
        "'side' if the file covers both feet.",
    )

    insole = Input(RAW, INSOLE, doc="One foot's cells, in counts or volts.")
    force = Output(INSOLE, doc="The force on each cell.")
    health = Output(EVENTS, doc="At the end, a row for each cell: whether it is dead, stuck or saturated.")

    def _span(self, spec: Spec) -> float:
        name, example = ("supply", "3.3 V") if spec.channels[0].unit == "V" else ("full_scale", "1023")
        if (span := getattr(self, name)) is None:
            raise InputError(
                f"readings in {spec.channels[0].unit} need a setting such as '{name}: {example}'."
            )
        return float(span)

    def _conductance(self, share: Array) -> Array:
        """From the share of the supply that is read."""
        share = share.clip(0, 1) if self.wiring == "fsr-to-supply" else 1 - share.clip(0, 1)
        with np.errstate(divide="ignore"):
            return share / (1 - share) / self.resistor

    def _curves(self, context: Context) -> list[Curve]:
        spec = context.inputs["insole"]
        span = self._span(spec)
        if not self.calibration:
            return [FSR402] * len(spec.channels)
        try:
            with np.errstate(divide="ignore"):
                own = read_curves(
                    self.calibration,
                    spec.side,
                    spec.channels[0].unit,
                    lambda read: 1 / self._conductance(read / span),
                )
        except InputError as error:
            raise InputError(str(error), setting="calibration") from None
        if lacking := [str(number) for number in spec.cells if number not in own]:
            context.warn(
                f"{self.calibration} has no points for cell {', '.join(lacking)}: using the nominal curve."
            )
        return [own.get(number, FSR402) for number in spec.cells]

    def describe(self, context: Context) -> dict[str, Spec]:
        spec = context.inputs["insole"]
        if spec.kind == RAW:
            self._curves(context)
            spec = attrs.evolve(spec, kind=INSOLE, channels=[Channel(name, "N") for name in spec.names])
        return {"force": spec, "health": _HEALTH}

    def start(self, context: Context) -> _State | None:
        spec = context.inputs["insole"]
        unknown = np.full(len(spec.channels), np.nan)
        return (
            _State(context, self._curves(context), unknown, unknown, np.zeros(len(unknown)))
            if spec.kind == RAW
            else None
        )

    def step(self, state: _State | None, insole: Signal) -> dict[str, Signal]:
        if not state or not len(insole):
            return {"force": insole}
        spec = state.context.inputs["insole"]
        share = insole.values / self._span(spec)
        if (share > 1.02).any():
            name = "supply" if spec.channels[0].unit == "V" else "full_scale"
            state.context.warn(
                f"some readings are above '{name}', so the forces are wrong. Raise it to match."
            )
        conductance = self._conductance(share)
        if all(curve is state.curves[0] for curve in state.curves):  # one call, and not one for each cell
            force = np.interp(conductance, *state.curves[0])
        else:
            force = np.column_stack(
                [np.interp(own, *curve) for own, curve in zip(conductance.T, state.curves, strict=True)]
            )
        state.lowest = np.fmin(state.lowest, np.fmin.reduce(force))
        state.highest = np.fmax(state.highest, np.fmax.reduce(force))
        state.saturated += (conductance >= [curve.conductance[-1] for curve in state.curves]).sum(axis=0)
        state.samples += len(force)
        return {"force": Signal(insole.time, force)}

    def c_code(self, context: Context) -> dict[str, Any]:
        spec = context.inputs["insole"]
        constants: dict[str, Any] = {"count": len(spec.channels)}
        if spec.kind != RAW:
            return {"constants": constants, "step": "for (int c = 0; c < count; c++) force[c] = insole[c];"}
        curves = self._curves(context)
        distinct = list({id(curve): curve for curve in curves}.values())
        knots = max(len(curve.force) for curve in distinct)
        padded = np.array(
            [np.pad(curve, ((0, 0), (0, knots - len(curve.force))), "edge") for curve in distinct]
        )
        constants |= {
            "knots": knots,
            "curve": [[id(own) for own in distinct].index(id(curve)) for curve in curves],
            "ratio": padded[:, 0] * self.resistor,
            "newtons": padded[:, 1],
            "span": self._span(spec),
        }
        share = "insole[c] / span" if self.wiring == "fsr-to-supply" else "1 - insole[c] / span"
        return {"constants": constants, "step": _C.replace("SHARE", share)}

    def finish(self, state: _State | None) -> dict[str, Events] | None:
        if not state or not state.samples:
            return None
        context, saturated = state.context, state.saturated / state.samples
        states = np.select(
            [~(state.highest > _TOUCHED), state.highest == state.lowest, saturated > _OFTEN],
            ["dead", "stuck", "saturated"],
            "ok",
        )
        numbers = np.array(context.inputs["insole"].cells)
        remedies = {
            "dead": "never loaded. Check the wires, unless it lies under the arch.",
            "stuck": "never changes. Look for a short circuit.",
            "saturated": f"at the end of its curve in up to {saturated.max():.1%} of samples, where force "
            "reads too low. Calibrate it to higher forces, or use a smaller resistor.",
        }
        if np.median(saturated) > 0.25:
            context.warn("most cells read as fully pressed much of the time. Check 'wiring' and 'resistor'.")
        for name, remedy in remedies.items():
            if cells := ", ".join(map(str, numbers[states == name])):
                context.warn(f"cell {cells}: {remedy}")
        rows = zip(numbers, states, state.highest, saturated, strict=True)
        return {"health": Events.from_rows(_HEALTH, [(context.time, *row) for row in rows])}
