"""The `vgrf-by-activity` node."""

import attrs
import numpy as np

from framework import ACTIVITY, FORCE, Context, Input, InputError, Node, Output, Signal, Spec

_OWN = ("jog", "jump", "stairs_up", "stairs_down")


@attrs.frozen
class VgrfByActivity(Node):
    """At each moment, the force from the model of the activity that is going on.

    The walking model serves for standing, and for any activity that has none of its own.
    """

    activity = Input(ACTIVITY, channels=_OWN, doc="What the wearer is doing.")
    walk = Input(FORCE, doc="The force by the walking model.")
    jog = Input(FORCE, optional=True, doc="The force by the jogging model.")
    jump = Input(FORCE, optional=True, doc="The force by the jumping model.")
    stairs_up = Input(FORCE, optional=True, doc="The force by the model for going up stairs.")
    stairs_down = Input(FORCE, optional=True, doc="The force by the model for going down stairs.")
    vgrf = Output(like="walk", doc="The chosen force.")

    def describe(self, context: Context) -> Spec:
        for port in _OWN:
            if port in context.inputs and context.inputs[port].names != context.inputs["walk"].names:
                raise InputError(
                    f"'{port}' and 'walk' have different channels. Wire the same feet.", port=port
                )
        return context.inputs["walk"]

    def start(self, context: Context) -> dict[str, int]:
        return {port: context.inputs["activity"].index(port) for port in _OWN}

    def step(self, state: dict[str, int], activity: Signal, walk: Signal, **others: Signal | None) -> Signal:
        force = walk.values
        for port, own in others.items():
            if own is not None:
                force = np.where(activity.values[:, state[port], None] == 1, own.values, force)
        return Signal(walk.time, force)
