"""The walker: when each foot lands and lifts, and how body weight passes between the feet.

Nothing here is shared with the estimators that it tests.
"""

import attrs
import numpy as np

from framework import Array, Side

STANDING = 2.0  # seconds on both feet before the first step
_WEIGHT_SHIFT = 0.3  # seconds to move onto one foot before the other first lifts
_BOUNCE = 0.22  # body weights; gives the peaks of about 1.15 and the valley of 0.8 of level walking
FLAT_FOOT = 0.45  # the point of the roll from heel to toes at which a standing foot rests

Knots = tuple[Array, Array]


@attrs.frozen(kw_only=True)
class Plan:
    """How to walk. Times are in seconds, cadences in steps a minute, the rest in fractions."""

    duration: float
    cadence: float
    final_cadence: float
    ramp_start: float
    ramp_duration: float
    stance: float
    asymmetry: float
    variability: float
    pause_start: float
    pause_duration: float


@attrs.frozen(eq=False)
class Foot:
    """One foot's history: `strikes[i]` is followed by `lifts[i + 1]`, since the walk starts standing."""

    strikes: Array
    lifts: Array
    share: Knots  # of body weight
    roll: Knots  # 0 at the heel, 1 at the toes

    def contact(self, time: Array) -> Array:
        return 1.0 + self.strikes.searchsorted(time, "right") - self.lifts.searchsorted(time, "right")


@attrs.frozen(eq=False)
class Gait:
    feet: dict[Side, Foot]
    phase: Knots  # counts steps; whole numbers fall mid-way through double support
    vigour: Knots  # 0 while standing, 1 while walking

    def load(self, side: Side, time: Array) -> Array:
        """Vertical force on a foot, in body weights. Both feet together average 1."""
        share = np.interp(time, *self.feet[side].share)
        rounded = (share + share**2 * (3 - 2 * share)) / 2
        bounce = np.interp(time, *self.vigour) * np.cos(2 * np.pi * np.interp(time, *self.phase))
        return rounded * (1 + _BOUNCE * bounce)

    def roll(self, side: Side, time: Array) -> Array:
        return np.asarray(np.interp(time, *self.feet[side].roll))

    def lean(self, side: Side, time: Array) -> Array:
        """Towards the outer edge at the heel and the big toe at the end, and a little different each step."""
        wander = 0.15 * np.sin(2.4 * self.feet[side].strikes.searchsorted(time, "right"))
        return np.asarray(0.6 * (FLAT_FOOT - self.roll(side, time)) + wander)


def _knots(points: list[tuple[float, float]]) -> Knots:
    times, values = np.array(points).T
    return np.ascontiguousarray(times), np.ascontiguousarray(values)


def walk(plan: Plan, random: np.random.Generator) -> Gait:
    """Lay out the steps, the right foot first, until past the end of the plan."""
    sides: tuple[Side, Side] = ("right", "left")
    strikes: dict[Side, list[float]] = {"left": [], "right": []}
    lifts: dict[Side, list[float]] = {"left": [], "right": [STANDING]}
    roll = {side: [(STANDING - _WEIGHT_SHIFT, FLAT_FOOT)] for side in sides}
    roll["right"].append((STANDING, 1.0))
    left_share = [(STANDING - _WEIGHT_SHIFT, 0.5), (STANDING, 1.0)]
    phase, vigour = [(STANDING, 0.0)], [(STANDING, 0.0), (STANDING + _WEIGHT_SHIFT, 1.0)]
    overlap = 2 * plan.stance - 1  # the share of a step spent on both feet
    now, pause = STANDING, plan.pause_duration
    while len(phase) < 5 or lifts["left"][-2] < plan.duration:
        landing, leaving = sides if len(strikes["right"]) == len(strikes["left"]) else sides[::-1]
        ramp = min(max((now - plan.ramp_start) / plan.ramp_duration, 0.0), 1.0)
        step = 60 / (plan.cadence + ramp * (plan.final_cadence - plan.cadence))
        step *= 1 + plan.variability * min(max(random.standard_normal(), -3.0), 3.0)
        lean = plan.asymmetry / 2 * (1 if landing == "left" else -1)
        strike = now + step * (1 - overlap) * (1 + lean)
        lift = strike + step * overlap
        onto = float(landing == "left")
        left_share.append((strike, 1 - onto))
        roll[landing] += [(strike - 1e-6, 1.0), (strike, 0.0)]
        if pause and strike >= plan.pause_start:
            settled, resumed = strike + _WEIGHT_SHIFT, strike + _WEIGHT_SHIFT + pause
            lift, pause = resumed + _WEIGHT_SHIFT, 0.0
            left_share += [(settled, 0.5), (resumed, 0.5)]
            vigour += [(max(strike, vigour[-1][0] + 1e-6), 1.0), (settled, 0.0), (resumed, 0.0), (lift, 1.0)]
            for side in sides:
                roll[side] += [(settled, FLAT_FOOT), (resumed, FLAT_FOOT)]
        left_share.append((lift, onto))
        roll[leaving].append((lift, 1.0))
        phase.append(((strike + lift) / 2, float(len(phase))))
        strikes[landing].append(strike)
        lifts[leaving].append(lift)
        now = lift
    times, left = _knots(left_share)
    shares = {"left": (times, left), "right": (times, 1 - left)}
    feet = {s: Foot(np.array(strikes[s]), np.array(lifts[s]), shares[s], _knots(roll[s])) for s in sides}
    return Gait(feet, _knots(phase), _knots(vigour))
