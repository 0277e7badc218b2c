"""The `vgrf-stand` node."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from framework import GRAVITY, Array, Context, InputError, Model, Trial, setting
from framework_estimators.force import scoring
from framework_estimators.force.cells import newtons_per_unit
from framework_estimators.force.constrained import bounded_least_squares
from framework_estimators.force.feet import Foot
from framework_estimators.force.fitted import FittedForce, all_values, as_model, body_mass_setting
from framework_estimators.force.support import one_leg_spans, relative, steady_strides

_SHORTEST = 2.0  # seconds of standing, once trimmed
_FEWEST = 2  # strides
_ENOUGH_TRAVEL = 0.6  # of the centre of pressure's travel in walking
_OTHER = {"left": "right", "right": "left"}


def _travel(cells: Array, y: Array) -> float:
    """The stretch along the foot, in mm, that holds the centre of pressure 95 % of the time under load."""
    total = cells.sum(axis=1)
    loaded = total > 0.3 * np.percentile(total, 90)
    return float(np.ptp(np.percentile(cells[loaded] @ y / total[loaded], [2.5, 97.5])))


@attrs.frozen
class VgrfStand(FittedForce):
    """Vertical force calibrated by standing on each leg, with no force plate (Eguchi and others).

    Standing on one leg, the weighted cells should add up to the body's weight. Its trials, of any names,
    need both insoles, about 30 s on each leg while rocking from heel to toes, and a short walk.
    """

    body_mass: float = body_mass_setting()
    min_weight: float = setting(1.0, at_least=0, doc="No cell's force counts for less than this.")
    max_load: float = setting(1.1, above=0, doc="No sample of the walk may be over this many body weights.")
    trim: float = setting("1 s", at_least=0, doc="Left out at each end of standing on one leg.")

    def fit(self, context: Context, trials: Sequence[Trial]) -> Model:
        if len(context.inputs) < 2:
            raise InputError("standing on one leg is found from the other foot. Fit on both insoles.")
        factors = {side: newtons_per_unit(context, side, "'min_weight'") for side in context.inputs}
        columns = {side: self.usable_cells(context, side, all_values(trials, side)) for side in factors}
        forces = {s: [(t[s].values * factors[s])[:, columns[s]] for t in trials] for s in factors}
        standing, walking = self._tasks(trials, forces)
        self._check_limits(standing, walking)
        feet, scores = {}, {"body mass, as set [kg]": self.body_mass}
        weight = self.body_mass * GRAVITY
        for side, spec in context.inputs.items():
            stood, test = standing[side], scoring.last_share(len(standing[side]))
            limits = self.min_weight, walking[side], self.max_load * weight
            early = bounded_least_squares(stood[~test], weight, *limits)
            weights = bounded_least_squares(stood, weight, *limits)
            numbers = np.array(spec.cells)[columns[side]]
            feet[side] = Foot(numbers.tolist(), weights * factors[side][columns[side]])
            scores[f"{side} standing [s]"] = len(stood) / (spec.rate or math.nan)
            scores[f"{side} standing RMSE [%BW]"] = 100 * scoring.rms(stood[test] @ early / weight - 1)
            scores[f"{side} standing RMSE, as fitted [%BW]"] = 100 * scoring.rms(stood @ weights / weight - 1)
            if not spec.layout:
                context.warn(
                    "with no 'layout' on the source, the centre of pressure's travel is not checked."
                )
                continue
            y = np.array(spec.layout.y)[columns[side]]
            travel, needed = _travel(stood, y), _travel(walking[side], y)
            scores[f"{side} centre of pressure's travel, standing [mm]"] = travel
            scores[f"{side} centre of pressure's travel, walking [mm]"] = needed
            if travel < _ENOUGH_TRAVEL * needed:
                context.warn(
                    f"on the {side} leg the centre of pressure moved {travel:.0f} mm, against {needed:.0f} "
                    "mm in walking, so the heel and toe cells are poorly calibrated. Stand again, and shift "
                    "your weight slowly onto the heel and onto the toes."
                )
        carried = sum(
            (walking[side] / factors[side][columns[side]] @ feet[side].weights).mean() for side in feet
        )
        scores["walking mean less body weight [%BW]"] = 100 * (carried / weight - 1)
        return as_model(feet, scores, scoring.HOW)

    def _tasks(self, trials: Sequence[Trial], forces: dict[str, list[Array]]) -> list[dict[str, Array]]:
        """Each foot's cells while it stands alone, and over whole strides."""
        ends = np.cumsum([len(cells) for cells in forces["left"]])[:-1]
        loads = {s: np.split(relative(np.concatenate(own).sum(axis=1)), ends) for s, own in forces.items()}
        standing: dict[str, list[Array]] = {side: [] for side in forces}
        walking: dict[str, list[Array]] = {side: [] for side in forces}
        for index, trial in enumerate(trials):
            time, now = trial["left"]["time"], {side: own[index] for side, own in loads.items()}
            strides = steady_strides(time, now["left"], now["right"])
            for side, own in forces.items():
                spans = one_leg_spans(time, now[side], now[_OTHER[side]], self.trim, _SHORTEST)
                standing[side] += [own[index][a:b][np.isfinite(now[side][a:b])] for a, b in spans]
                walking[side] += [own[index][stride.start : stride.end] for stride in strides]
        if lacking := [side for side, spans in standing.items() if sum(map(len, spans)) < 10]:
            raise InputError(
                f"found no standing on the {' or '.join(lacking)} leg: that takes the other foot in the air "
                f"for {_SHORTEST + 2 * self.trim:g} s or more. Record 30 s on each leg, or use 'vgrf-walk', "
                "which needs none."
            )
        if len(walking["left"]) < _FEWEST:
            raise InputError(
                f"found {len(walking['left'])} steady strides, and 'max_load' takes {_FEWEST}. Add a trial "
                "of walking."
            )
        return [{side: np.concatenate(parts) for side, parts in task.items()} for task in (standing, walking)]

    def _check_limits(self, standing: dict[str, Array], walking: dict[str, Array]) -> None:
        weight = self.body_mass * GRAVITY
        side = max(walking, key=lambda side: walking[side].sum(axis=1).max())
        peak = walking[side].sum(axis=1).max() / weight
        if self.min_weight * peak < self.max_load:
            return
        stood = np.median(standing[side].sum(axis=1)) / GRAVITY
        doubt = f" Check 'body_mass' too: standing, the cells alone bear {stood:.0f} kg." * bool(
            stood > 1.1 * self.body_mass
        )
        raise InputError(
            f"'min_weight' and 'max_load' conflict: with every weight at {self.min_weight:g}, the {side} "
            f"foot peaks at {self.min_weight * peak:.2f} body weights in walking, over the limit of "
            f"{self.max_load:g}. Raise 'max_load' to {math.floor(100 * self.min_weight * peak + 1) / 100:g} "
            f"or more, or lower 'min_weight' to {math.ceil(100 * self.max_load / peak - 1) / 100:g} or "
            f"less.{doubt}",
            setting="max_load",
        )
