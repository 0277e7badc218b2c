"""Exercises as poses, joined by minimum-jerk movements."""

from typing import NamedTuple

import numpy as np

from framework import Array

_LYING_DOWN = 3.0  # seconds
_TREMOR = 5.0  # Hz, as in Parkinson's disease


class Pose(NamedTuple):
    """In degrees: the arm swings `forward` or `outward` from hanging, then is `turned` outward."""

    forward: float = 0.0
    outward: float = 0.0
    turned: float = 0.0
    reclined: float = 0.0  # the trunk, backwards


Move = tuple[float, Pose]  # seconds, and where it ends


class Routine:
    """A rest and one forward raise, then an exercise over and over. `move` is the time of one raise."""

    def __init__(
        self,
        exercise: str,
        posture: str,
        elevation: float,
        sweep: float,
        move: float,
        rest: float,
        tremor: float,
    ) -> None:
        def to(pose: Pose) -> list[Move]:
            return [(move, pose), (0.4 * move, pose)]

        level = min(elevation, 90.0)
        down, ahead, opened = Pose(), Pose(forward=level), Pose(forward=level, turned=sweep)
        forward = to(Pose(forward=elevation)) + to(down)
        side = to(Pose(outward=elevation)) + to(down)
        out, sweeps = to(ahead) + to(opened), [(2 * move, ahead), (2 * move, opened)]
        back = to(ahead) + to(down)
        lead, cycle = {
            "forward-raise": ([], forward),
            "side-raise": ([], side),
            "horizontal-sweep": (out, sweeps),
            "raise-and-open": ([], out + back),
            "all": ([], forward + 2 * side + out + 2 * sweeps + back + 2 * (out + back) + forward),
        }[exercise]
        opening = [(0.0, down), (rest, down), *forward]
        if posture == "lies-down":
            lead = [(_LYING_DOWN, down), (2.0, down), *lead]
        if posture == "lying":
            opening = _reclined(opening)
        if posture in ("lying", "lies-down"):
            lead, cycle = _reclined(lead), _reclined(cycle)
        moves = opening + lead + cycle
        self._tremor = tremor
        self._times = np.cumsum([seconds for seconds, _ in moves])
        self._poses = np.array([pose for _, pose in moves])
        self._repeat_from = self._times[-len(cycle) - 1]

    def at(self, time: Array) -> Array:
        """A row of the fields of `Pose` for each time."""
        shake = self._tremor * np.sin(2 * np.pi * _TREMOR * time)
        start, period = self._repeat_from, self._times[-1] - self._repeat_from
        time = np.where(time > start, start + (time - start) % period, np.maximum(time, 0))
        end = np.minimum(self._times.searchsorted(time, "right"), len(self._times) - 1)
        done = ((time - self._times[end - 1]) / (self._times[end] - self._times[end - 1]))[:, None]
        before, after = self._poses[end - 1], self._poses[end]
        poses: Array = before + (after - before) * done**3 * (10 - 15 * done + 6 * done**2)
        poses[:, 0] += shake
        return poses


def _reclined(moves: list[Move]) -> list[Move]:
    return [(seconds, pose._replace(reclined=90.0)) for seconds, pose in moves]


def true_angles(poses: Array) -> Array:
    """Elevation, flexion, abduction and horizontal against the trunk."""
    forward, outward, turned, _ = poses.T
    elevation = np.hypot(forward, outward)
    plane = np.arctan2(outward, forward) + np.radians(turned)
    return np.column_stack(
        (elevation, elevation * np.cos(plane), elevation * np.sin(plane), np.degrees(plane))
    )
