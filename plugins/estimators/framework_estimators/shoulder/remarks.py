"""What a finished run has to tell its user: why angles are empty, and what may be wrong with them."""

import math
from collections.abc import Iterator

import numpy as np

from framework_estimators.shoulder.arm import Arm
from framework_estimators.shoulder.geometry import tilt
from framework_estimators.shoulder.rests import REST

_ASKEW = 30.0  # degrees from the nearest axis of the sensor
_INVERTED, _APART = 135.0, 45.0  # degrees


def remarks(arm: Arm, max_bias: float) -> Iterator[str]:
    if arm.pair:
        yield from arm.pair.remarks()
    if not arm.rows:
        yield "no row has all six axes of every IMU, so there are no angles. Check the sources' data."
        return
    yield from _on_axes(arm, max_bias)
    if any(mounting.frame is None for mounting in arm.mountings):
        return
    yield from _on_opening_pose(arm)
    yield from _on_directions(arm)
    if not arm.heading.resets:
        cause = "the arm never hung" if len(arm.sensors) == 1 else "the arm never lay along the trunk"
        if math.isfinite(arm.first_raise.first_hang):
            yield (
                f"the arm never rose from hanging to {arm.first_raise.least:g} degrees, so forward is "
                "unknown and only the elevation is given. Begin with a forward raise, or set 'forward_axis'."
            )
        else:
            yield (
                f"{cause}, so its heading has no reference: flexion and abduction may be empty, and the "
                f"horizontal angle counts from its first value and drifts. If it did, check {_axes(arm)}."
            )
    if arm.heading.assumed_at is not None:
        yield (
            f"at {arm.heading.assumed_at:.1f} s the trunk was not upright and the heading was unknown, so "
            "the resting arm was taken to lie along the body. If it did not, the angles are off by as much."
        )
    if arm.losses:
        gaps = "a gap" if arm.losses == 1 else f"{arm.losses} gaps, the first"
        yield (
            f"the heading was lost in {gaps} before {arm.first_loss:.2f} s. "
            + (
                "Angles that need it are empty until the arm next hangs."
                if arm.heading.resets
                else "The horizontal angle misses any turn made meanwhile."
            )
        )


def _on_opening_pose(arm: Arm) -> Iterator[str]:
    """Holds named axes against gravity at the first rest."""
    if arm.rests.first is None:
        return
    frames = [mounting.frame for mounting in arm.mountings if mounting.frame is not None]
    tilts = [float(tilt(mean[:3] @ frame)) for mean, frame in zip(arm.rests.first, frames, strict=True)]
    when = f"at the first rest ({arm.rests.first_time:.1f} s)"
    for angle, name, end in zip(tilts, ("arm", "trunk"), ("elbow", "feet"), strict=False):
        if angle > _INVERTED:
            yield (
                f"{when}, '{name}_axis' points up, {angle:.0f} degrees from hanging. It must point towards "
                f"the {end}: if the sensor is upside down, reverse its sign. Check too that the "
                "accelerometer reads +9.81 m/s^2 along an axis that points up."
            )
    hanging, raised = arm.resting_rows
    apart = abs(tilts[0] - sum(tilts[1:]))
    # If the arm never hung, another remark says so.
    if max(tilts) <= _INVERTED and apart > _APART and raised >= hanging and arm.heading.resets:
        yield f"{when} the arm reads as raised by {apart:.0f} degrees. If it hung, correct {_axes(arm)}."


def _axes(arm: Arm) -> str:
    return "'arm_axis' and 'trunk_axis'" if arm.pair else "'arm_axis'"


def _on_directions(arm: Arm) -> Iterator[str]:
    found = math.isfinite(arm.faced_at)
    doubts = arm.first_raise.doubts + ["a gap may hide an earlier one"] * int(arm.first_loss < arm.faced_at)
    if found and doubts:
        yield (
            f"the raise at {arm.faced_at:.1f} s was taken as straight forward, but {' and '.join(doubts)}. "
            "If it was not forward, flexion and abduction are mixed up: set 'forward_axis'."
        )
    for name, lowest, time in arm.reach.impossible():
        checks = [f"that the raise at {arm.faced_at:.1f} s was forward" if found else "'forward_axis'"]
        if name == "adduction":
            checks = ["'side'", *checks, "that the accelerometer's signs are not reversed"]
        checks.append("'trunk_forward_axis'" if arm.pair else "that the body did not turn or lie down")
        yield (
            f"the arm reads over {lowest:g} degrees of pure {name}, first at {time:.1f} s, which no shoulder "
            f"can do. Check {', '.join(checks[:-1])}, and {checks[-1]}."
        )


def _on_axes(arm: Arm, max_bias: float) -> Iterator[str]:
    rests = arm.rests
    for index, (mounting, name) in enumerate(zip(arm.mountings, ("arm", "trunk"), strict=False)):
        if rests.first is None:
            if mounting.automatic:
                yield (
                    f"'{name}_axis: auto' found no rest of {REST:g} s, so there are no angles. Begin upright "
                    f"with the arm hanging still, or name the axis, as in '{name}_axis: -z'."
                )
            continue
        if (bias := np.abs(rests.first[index, 3:]).max()) > max_bias > 0:
            yield (
                f"the {name}'s gyro reads {math.degrees(bias):.1f} deg/s at the first rest "
                f"({rests.first_time:.1f} s). If that is its bias, calibrate it or raise 'max_gyro_bias'."
            )
        if mounting.automatic and mounting.frame is not None:
            askew = math.degrees(math.acos(min(1.0, np.abs(mounting.frame[:, 2]).max())))
            hanging, raised = arm.resting_rows
            doubts = {
                f"that is {askew:.0f} degrees from any axis of the sensor": askew > _ASKEW,
                "the arm then rested far more often raised than hanging": not index and raised > 4 * hanging,
            }
            if doubted := [doubt for doubt, holds in doubts.items() if holds]:
                yield (
                    f"'{name}_axis: auto' took the {name} to be vertical at the first rest "
                    f"({rests.first_time:.1f} s), but {' and '.join(doubted)}. Check that, or name the axis."
                )
