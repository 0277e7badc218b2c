"""Simulated feet, and short ways to fit and run one node on them."""

import functools

import attrs
import numpy as np

from framework import FORCE, Signal, Stream, Trial
from framework.registry import Registry
from framework.testing import fit_node, run_node
from helpers import outputs_of

SIDES = ("left", "right")
WEIGHT = 70 * 9.80665
DIVIDER = {"resistor": "1 kohm", "wiring": "fsr-to-supply", "full_scale": 1023}


def node(name, **settings):
    return Registry().find("node", name)(**settings)


@functools.cache
def person(uses="simulated-walk", **settings):
    """Both insoles in N or kPa, and the true force on both feet."""
    result = outputs_of(
        uses, {"sensor": "fsr-insole"} | settings, *SIDES, "true_left_force", "true_right_force"
    )
    fsr = node("fsr-force", **DIVIDER)
    feet = {side: run_node(fsr, {"insole": result[side]})["force"] for side in SIDES}
    truth = np.column_stack([result[f"true_{side}_force"][side] for side in SIDES])
    return feet, Stream.from_arrays(FORCE, result["left"]["time"], truth, unit="N", channels=SIDES)


def changed(stream, values=None, time=None, **spec):
    data = Signal(stream["time"] if time is None else time, stream.data.values if values is None else values)
    return Stream(attrs.evolve(stream.spec, **spec), data)


def fit(made, *recordings):
    return fit_node(made, [Trial(f"trial{i}", streams) for i, streams in enumerate(recordings)])


def stance_error(force, truth, weight=WEIGHT):
    """The RMS error in stance, in %BW."""
    error = (force.data.values - truth.data.values)[truth.data.values > 0.05 * weight]
    return 100 * np.sqrt(np.mean(error**2)) / weight
