"""The state of one arm through a run: from its sensors' readings to its angles."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from framework import Array
from framework_estimators.shoulder.anatomy import Reach
from framework_estimators.shoulder.angles import Horizontal, Planes
from framework_estimators.shoulder.forward import ForwardRaise
from framework_estimators.shoulder.geometry import Flags, matrices, or_zero, pointing, tilt, twist
from framework_estimators.shoulder.heading import Heading
from framework_estimators.shoulder.pair import Pair
from framework_estimators.shoulder.rests import Rests
from framework_estimators.shoulder.sensor import Mounting, Sensor

_ABSURD = 1e6  # no IMU reads this, and sums of its squares must stay finite
_PATIENCE = 10.0  # seconds
_VERTICAL = 5.0  # degrees; a trunk this upright needs no heading to give the arm's elevation


class Arm:
    """`sensors` and `mountings` hold the arm's, then the trunk's if there is one.

    `outward` is 1 for a left arm and -1 for a right one. With `from_gravity`, flexion and abduction come
    from the arm's tilt in its own frame, and owe nothing to the heading.
    """

    def __init__(
        self,
        sensors: list[Sensor],
        mountings: list[Mounting],
        outward: int,
        near: float,
        from_gravity: bool,
        warn: Callable[[str], None],
    ) -> None:
        self.sensors, self.mountings = sensors, mountings
        self.rests, self.first_raise = Rests(), ForwardRaise(near)
        self.heading = Heading(near, trusted=not from_gravity)
        self.reach = Reach(sensors[0].period)
        self.pair = Pair(sensors[0].period) if len(sensors) > 1 else None
        self.warn = warn
        self.rows, self._began = 0, math.inf
        self.resting_rows = np.zeros(2)  # with the arm hanging, and with it raised
        self.faced_at = math.nan
        self.losses, self.first_loss = 0, math.inf  # gaps that cost the heading
        self._near, self._from_gravity = near, from_gravity and len(sensors) == 1
        self._mirror = np.array([1.0, outward, 1.0])
        self._planes, self._horizontal = Planes(), Horizontal()
        self._in_gap = True
        self._referenced_at = math.inf

    def step(self, time: Array, readings: list[Array]) -> tuple[Array, Array]:
        """The arm sensor's quaternions; and the four angles with the time since the reset."""
        values = np.stack([own[:, s.columns] for s, own in zip(self.sensors, readings, strict=True)], axis=1)
        each: Flags = np.abs(values).max(axis=2) < _ABSURD
        known: Flags = each[:, 0] & each[:, -1]
        if self.pair:
            self.pair.read(values, each)
        for index, sensor in enumerate(self.sensors):
            sensor.checks.add(time[known], values[known, index])
        quaternions, angles = np.full((len(time), 4), np.nan), np.full((len(time), 5), np.nan)
        edges = np.flatnonzero(known[1:] != known[:-1]) + 1
        for start, end in itertools.pairwise([0, *edges.tolist(), len(time)] if len(time) else []):
            if known[start]:
                quaternions[start:end] = self._run(time[start:end], values[start:end], angles[start:end])
            self._in_gap = not known[start]
        return quaternions, angles

    def _run(self, time: Array, values: Array, angles: Array) -> Array:
        """Fill in `angles` for rows with no gap."""
        restarted = self._in_gap and not all(
            sensor.resumes(time[0], row) for sensor, row in zip(self.sensors, values[0], strict=True)
        )
        if restarted:
            self._restart(time[0])
        self.rows, self._began = self.rows + len(time), min(self._began, time[0])
        rested = self.rests.first is not None
        still = self.rests.mark(time, values, restarted)
        means = None if rested else self.rests.first
        quaternions = [self._orient(i, time, values[:, i], means) for i in range(len(self.sensors))]
        if means is not None:
            self._find_axes(means)
        automatic = any(mounting.automatic for mounting in self.mountings)
        if automatic and not rested and min(time[-1], self.rests.first_time) - self._began > _PATIENCE:
            self.warn(
                f"there was no rest in the first {_PATIENCE:g} s. The angles are empty until the first one, "
                "which 'auto' takes as upright with the arm hanging."
            )
        if any(mounting.frame is None for mounting in self.mountings):
            return quaternions[0]
        start = int(time.searchsorted(self.rests.first_time)) if automatic else 0
        turns = [matrices(own[start:]) for own in quaternions]
        self._pose(time[start:], turns, still[start:], angles[start:])
        return quaternions[0]

    def _orient(self, index: int, time: Array, values: Array, means: Array | None) -> Array:
        """`means` are those of the first rest, if it is complete within these rows."""
        sensor = self.sensors[index]
        if means is not None:
            sensor.agreement.learn(means[index, 3:], self.rests.first_time)
        sensor.agreement.add(time, values)
        if means is None or not self.rests.shaky:
            return sensor.orient(time, values, self._in_gap)
        row = int(time.searchsorted(self.rests.first_time))
        before = [sensor.orient(time[:row], values[:row], self._in_gap)] if row else []
        sensor.learn(means[index, 3:])
        return np.vstack((*before, sensor.orient(time[row:], values[row:], self._in_gap and not row)))

    def _restart(self, time: float) -> None:
        for sensor in self.sensors:
            sensor.restart()
        if self.rows:
            self.losses += 1
            self.first_loss = min(self.first_loss, time)
        self.heading.forget()
        self._horizontal.interrupt()
        self.first_raise.forget()
        self._planes = Planes()

    def _find_axes(self, means: Array) -> None:
        for mounting, mean, name in zip(self.mountings, means, ("", "trunk_"), strict=False):
            if mounting.automatic and not (mean[:3].any() and mounting.hang(mean[:3])):
                self.warn(
                    f"at the first rest ({self.rests.first_time:.1f} s), '{name}forward_axis' points nearly "
                    f"up or down, so there are no angles. Correct it; or, if the person was lying, set "
                    f"'{name or 'arm_'}axis' too."
                )

    def _pose(self, time: Array, turns: list[Array], still: Flags, angles: Array) -> None:
        frames = [mounting.frame for mounting in self.mountings if mounting.frame is not None]
        arm, *rest = (turn @ frame for turn, frame in zip(turns, frames, strict=True))
        trunk, own = rest[0] if rest else None, self.mountings[0]
        rising, found = self.first_raise.find(time, arm, trunk) if own.forward is None else (None, None)
        row, direction = found or (len(time), 0.0)
        if row:
            angles[:row] = self._angles(time[:row], arm[:row], rest[0][:row] if rest else None, still[:row])
        if rising is not None:  # this raise is forward by definition
            angles[rising, 1], angles[rising, 2:4] = angles[rising, 0], 0 * angles[rising, :1]
        if not found:
            return
        assert self.first_raise.hung and own.frame is not None
        (hung_at, hanging, standing), old = self.first_raise.hung, own.frame
        own.face(direction)
        self.heading.set(hung_at, float(twist(hanging @ old.T @ own.frame, standing)))
        self.faced_at = float(time[row])
        self._pose(time[row:], [turn[row:] for turn in turns], still[row:], angles[row:])

    def _angles(self, time: Array, arm: Array, trunk: Array | None, still: Flags) -> Array:
        faced = self.mountings[0].forward is not None
        if self.pair and trunk is not None:
            self.pair.pose(arm[:, 2], trunk[:, 2], still & faced)
        heading, since = self.heading.follow(time, arm, trunk, still, faced)
        known = ~np.isnan(heading)
        if known.any():
            self._referenced_at = min(self._referenced_at, time[known.argmax()])
        direction = pointing(arm, or_zero(heading), trunk) * self._mirror
        seen = known | (True if trunk is None else tilt(trunk[:, :, 2]) < _VERTICAL)
        elevation = np.where(seen, tilt(direction), np.nan)
        if self._from_gravity:
            flexion, abduction = self._planes.split(arm[:, 2] * self._mirror, np.full(len(time), faced))
        else:
            flexion, abduction = self._planes.split(direction, known)
        loose = seen & (time < min(self._referenced_at, self.first_raise.first_hang))
        if np.count_nonzero(still):
            self.resting_rows += (still & (elevation < self._near)).sum(), (still & (elevation > 60)).sum()
        plane = or_zero(np.degrees(np.arctan2(abduction, flexion)))
        self.reach.add(time, np.hypot(flexion, abduction), plane)
        horizontal = self._horizontal.follow(direction, known, loose, plane)
        return np.column_stack((elevation, flexion, abduction, horizontal, since))
