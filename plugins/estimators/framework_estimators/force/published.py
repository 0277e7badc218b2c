"""The `vgrf-equation` node."""

from typing import Literal

import attrs

from framework import Context, InputError, Spec, setting
from framework_estimators.force.base import ForceNode
from framework_estimators.force.cells import columns_of
from framework_estimators.force.feet import Foot

# Table 2 of Yang and others, Journal of Medical Biomechanics 26(4), 2011: newtons from Pedar cells in kPa.
EQUATIONS = {
    "jump": Foot((71, 15, 90, 61, 4), (1.783, 1.949, 0.878, 2.197, 1.022), 1.851),
    "walk": Foot((73, 17, 78, 1, 96), (1.377, 2.253, 1.219, 1.117, 0.492), 6.679),
    "jog": Foot((66, 14, 78, 18, 96), (2.141, 1.386, 1.560, 1.965, 0.758), 2.582),
    "stairs-up": Foot((65, 14, 80), (2.481, 2.891, 1.697), 11.783),
    "stairs-down": Foot((71, 16, 73), (1.644, 2.668, 1.200), 12.040),
}


@attrs.frozen
class VgrfEquation(ForceNode):
    """The force on a Pedar insole from three to five of its cells, by Yang's published equations.

    They need no fitting, but come from ten young adults with feet of about 25 cm, and do not transfer to
    other sizes. 'sparse-insole' fits the same kind of equation to your own recordings.
    """

    activity: Literal["jump", "walk", "jog", "stairs-up", "stairs-down"] = setting(
        "walk", doc="Whose equation to use. Yang found the walking one nearly as good for all five."
    )

    def feet(self, context: Context) -> dict[str, Foot]:
        return dict.fromkeys(context.inputs, EQUATIONS[self.activity])

    def describe(self, context: Context) -> dict[str, Spec]:
        for side, spec in context.inputs.items():
            if spec.channels[0].unit != "kPa":
                raise InputError(
                    "the equations take Pedar cells in kPa. Fit 'sparse-insole' instead.", port=side
                )
            columns_of(context, side, EQUATIONS[self.activity].cells)
        context.warn(
            "Yang's equations do not transfer across insole sizes: on one real size y recording, the walking "
            "one is off by 35 % of peak force. Fit 'sparse-insole' for force that you can rely on."
        )
        return super().describe(context)
