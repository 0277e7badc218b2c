"""Tying the sensor's drifting heading to the body, from the moments at which the arm hangs."""

import math

import numpy as np

from framework import Array
from framework_estimators.shoulder.geometry import Flags, azimuth, latest, pointing, share, tilt, twist

UPRIGHT = 30.0  # degrees
_STALE = 15.0  # seconds after which a trusted heading no longer waits for a rest
_FADE = 0.3  # seconds over which a reset takes effect, so that no angle jumps


class Heading:
    """The turn about the vertical that takes the arm sensor's world to the body's. NaN while unknown.

    It is `trusted` if the gyros' bias is learnt, so that it drifts slowly.
    """

    def __init__(self, near: float, trusted: bool) -> None:
        self._near, self._trusted = near, trusted
        self.resets = 0
        self.assumed_at: float | None = None  # when it was first taken from a pose that was not upright
        self.forget()

    def forget(self) -> None:
        self._angle = self._reset_time = math.nan
        self._fade = (0.0, 0.0)  # the latest reset's time, and what it has to fade out
        self._resetting = self._lying = self._hanging = False

    def set(self, time: float, angle: float) -> None:
        self.forget()
        self._angle, self._reset_time = angle, time
        self.resets += 1

    def follow(
        self, time: Array, arm: Array, trunk: Array | None, still: Flags, faced: bool
    ) -> tuple[Array, Array]:
        """The heading and the time since its reset. `faced` says that the arm's frame has its true x."""
        target = twist(arm, trunk)
        reset = (tilt(pointing(arm, target, trunk)) < self._near) & faced
        if trunk is not None:
            reset = self._resets_beside(time, arm, trunk, still, reset, target)
        angle, reset_time = latest(reset, target, self._angle), latest(reset, time, self._reset_time)
        begins = reset & ~np.concatenate(([self._resetting], reset[:-1]))
        fades, (began, size) = np.zeros((len(time), 2)), self._fade
        for row in begins.nonzero()[0].tolist():
            jump = (angle[row - 1] if row else self._angle) - angle[row]
            size = size * max(0.0, 1 - (time[row] - began) / _FADE) if size else 0.0
            began, size = time[row], 0.0 if math.isnan(jump) else math.remainder(size + jump, math.tau)
            fades[row] = began, size
        fades = latest(begins, fades, self._fade)
        self._angle, self._reset_time, self._fade = angle[-1], reset_time[-1], (began, size)
        self._resetting = bool(reset[-1])
        self.resets += int(np.count_nonzero(begins))
        return angle + fades[:, 1] * share(1 - (time - fades[:, 0]) / _FADE), time - reset_time

    def _resets_beside(
        self, time: Array, arm: Array, trunk: Array, still: Flags, near: Flags, target: Array
    ) -> Flags:
        """The resets with a trunk sensor; those while not upright are written into `target`.

        The trunk shows the body's turns, so only drift is left to reset. That can wait a while for a rest,
        since a passing arm may be rotated about its own axis.

        Lying down, gravity cannot tell an arm at the side from one spread on the bed: a rest counts, once,
        if the heading so far agrees that the arm is at the side.
        """
        lean = tilt(trunk[:, :, 2])
        near = near & (lean < UPRIGHT)
        reset = near & (still | (not self._trusted))
        hangs = near & ~np.concatenate(([self._hanging], near[:-1]))
        lying = still & (lean >= UPRIGHT) & (np.abs(tilt(arm[:, :, 2]) - lean) < self._near)
        lies = lying & ~np.concatenate(([self._lying], lying[:-1]))
        self._lying, self._hanging = bool(lying[-1]), bool(near[-1])
        sure = latest(reset, np.arange(len(time), dtype=float), -1).astype(int)
        last = -1
        for row in np.flatnonzero(lies | hangs).tolist():
            last = max(last, sure[row])
            angle, then = (target[last], time[last]) if last >= 0 else (self._angle, self._reset_time)
            here = slice(row, row + 1)
            if lies[row]:
                due = tilt(pointing(arm[here], np.array([angle]), trunk[here]))[0] < self._near
            else:
                due = time[row] - then > _STALE
            if due or math.isnan(angle):
                reset[row], last = True, row
                if lies[row]:
                    target[row] = azimuth(trunk[row, :, 2]) - azimuth(arm[row, :, 2])
                    if math.isnan(angle) and self.assumed_at is None:
                        self.assumed_at = float(time[row])
        return reset
