"""The `vgrf-walk` node."""

from collections.abc import Sequence

import attrs
import numpy as np

from framework import GRAVITY, Array, Context, InputError, Layout, Model, Spec, Trial, setting
from framework_estimators.force import scoring
from framework_estimators.force.cells import arch_cells
from framework_estimators.force.feet import Foot
from framework_estimators.force.fitted import FittedForce, all_values, as_model, body_mass_setting
from framework_estimators.force.support import Stride, steady_strides

_FEWEST = 5  # strides
_EDGE = 12.0  # mm of sole beyond the outermost cells
_GRID = 2.0  # mm
# How far each weight may depart from the cell's share of the sole: alone, and with its neighbours.
_OWN, _SHARED, _NEIGHBOURS, _FEET_ALIKE = 0.2, 0.2, 60.0, 0.7
# How exactly the two facts hold, in body weights: the mean of all strides, and the halves of a step.
_MEAN, _HALVES = 0.002, 0.14


def sole_shares(layout: Layout) -> Array:
    """The area in mm2 that is nearer to each cell than to any other, within a margin around them all."""
    from scipy.spatial import ConvexHull, KDTree

    cells = np.column_stack((layout.x, layout.y))
    turns = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    rim = (cells[:, None] + _EDGE * np.column_stack((np.cos(turns), np.sin(turns)))).reshape(-1, 2)
    grid = np.stack(np.meshgrid(*(np.arange(a.min(), a.max(), _GRID) for a in rim.T)), axis=-1).reshape(-1, 2)
    sides = ConvexHull(rim).equations
    inside = grid[(grid @ sides[:, :2].T + sides[:, 2]).max(axis=1) <= 0]
    return np.asarray(np.bincount(KDTree(cells).query(inside)[1], minlength=len(cells)) * _GRID**2)


def stride_means(cells: Array, stride: Stride) -> Array:
    """Each cell's mean over the stride; and for each step, its mean over the first half less the second."""
    rows = [cells[stride.start : stride.end].mean(axis=0)]
    for start, end in (stride[:2], stride[1:]):
        half = max(1, (end - start) // 2)
        rows.append(cells[start : start + half].mean(axis=0) - cells[end - half : end].mean(axis=0))
    return np.array(rows)


def solve_weights(means: Array, prior: Array, places: Array, foot: Array, weight: float) -> Array:
    """The weights most like `prior` under which the feet bear `weight`, as much early in a step as late.

    Nothing ties left to right, so a limp keeps its asymmetry.
    """
    usual = means.mean(axis=0)
    start = prior * weight / (usual[0] @ prior)
    facts = usual * start / weight / np.array([_MEAN, _HALVES, _HALVES])[:, None]
    distance = np.square(places[:, None] - places).sum(axis=2)
    spread = _SHARED**2 * np.exp(-distance / (2 * _NEIGHBOURS**2)) + _OWN**2 * (distance == 0)
    spread = spread * np.where(foot[:, None] == foot, 1, _FEET_ALIKE) + 1
    miss = np.array([1 / _MEAN, 0, 0]) - facts.sum(axis=1)
    weights = start * (
        1 + spread @ facts.T @ np.linalg.solve(facts @ spread @ facts.T + np.eye(3), miss)
    ).clip(0.1)
    return np.asarray(weights * weight / (usual[0] @ weights))


@attrs.frozen
class VgrfWalk(FittedForce):
    """Vertical force calibrated from an ordinary walk, the body mass and the layout, with no force plate.

    Each cell starts with its share of the sole. The weights are then scaled so that, over whole strides,
    the two feet average one body weight. It is fitted on both feet, of five strides or more, walked
    without a stick or a handrail.
    """

    body_mass: float = body_mass_setting()
    tare: bool = setting(True, doc="Subtract what each cell reads in the air, as in a tight shoe.")

    def fit(self, context: Context, trials: Sequence[Trial]) -> Model:
        if len(context.inputs) < 2:
            raise InputError(
                "only both feet together bear the body's weight. Fit on a walk with both insoles."
            )
        columns, layouts = {}, {}
        for side, spec in context.inputs.items():
            if not spec.layout:
                raise InputError("it has to know where the cells lie. Give the source a 'layout'.", port=side)
            columns[side] = self.usable_cells(context, side, all_values(trials, side))
            layouts[side] = spec.layout.pick(columns[side])
        split = len(columns["left"])
        prior = np.concatenate([self._prior(context.inputs[side], columns[side]) for side in columns])
        means, lifted = self._strides(trials, columns, prior)
        zero = np.median(lifted, axis=0) * self.tare
        means[:, 0] -= zero
        if (means[:, 0].mean(axis=0) @ prior) <= 0:
            raise InputError("the cells do not read higher under load. Check the insole's wiring.")

        weight, test = self.body_mass * GRAVITY, scoring.last_share(len(means))
        places = np.vstack([np.column_stack((layout.x, layout.y)) for layout in layouts.values()])
        foot = (np.arange(len(prior)) >= split).astype(float)
        errors = means[test, 0] @ solve_weights(means[~test], prior, places, foot, weight) / weight - 1
        weights = solve_weights(means, prior, places, foot, weight)
        self._check_mass(context, float(means[:, 0].mean(axis=0) @ prior), means[:, 0].mean(axis=0).sum())
        feet = {}
        for side, own in (("left", slice(split)), ("right", slice(split, None))):
            numbers = np.array(context.inputs[side].cells)[columns[side]]
            feet[side] = Foot(numbers.tolist(), weights[own], -float(weights[own] @ zero[own]) + 0.0)
        scores = {
            "body mass, as set [kg]": self.body_mass,
            "strides": len(means),
            "stride mean less body weight, bias [%BW]": 100 * errors.mean(),
            "stride mean less body weight, RMS [%BW]": 100 * scoring.rms(errors),
            "left share of the load [%]": 100 * means[:, 0, :split].mean(axis=0) @ weights[:split] / weight,
        }
        return as_model(
            feet, scores, "the last 40 % of strides, held out; this shows consistency, not accuracy"
        )

    def _prior(self, spec: Spec, columns: list[int]) -> Array:
        """Newtons per unit of each cell, if it stood for all of its share of the sole.

        A dead cell's share goes to its neighbours, but not that of one under the arch, which bears nothing.
        """
        assert spec.layout
        numbers = spec.cells
        idle = [at for at in arch_cells(spec) if at not in columns and numbers[at] not in self.leave_out]
        layout, shares = (
            spec.layout.pick(columns),
            sole_shares(spec.layout.pick(columns + idle))[: len(columns)],
        )
        if spec.channels[0].unit == "kPa":
            return shares / 1e3
        return np.asarray(shares / np.array(layout.area or shares.mean()))

    def _strides(
        self, trials: Sequence[Trial], columns: dict[str, list[int]], prior: Array
    ) -> tuple[Array, Array]:
        """For each steady stride, `stride_means` and what each cell reads in mid-swing."""
        means, lifted, split = [], [], len(columns["left"])
        for trial in trials:
            cells = np.hstack([trial[side].values[:, own] for side, own in columns.items()])
            left, right = cells[:, :split] @ prior[:split], cells[:, split:] @ prior[split:]
            for stride in steady_strides(trial["left"]["time"], left, right):
                means.append(stride_means(cells, stride))
                right_up, left_up = (stride.start + stride.middle) // 2, (stride.middle + stride.end) // 2
                lifted.append(np.append(cells[left_up, :split], cells[right_up, split:]))
        if len(means) < _FEWEST:
            raise InputError(
                f"found {len(means)} steady strides in "
                f"{trials[0].label}{' and the rest' * (len(trials) > 1)}, and fitting takes {_FEWEST}. "
                "Record 20 s or more of ordinary walking with both insoles."
            )
        return np.array(means), np.array(lifted)

    def _check_mass(self, context: Context, over_sole: float, on_cells: float) -> None:
        spec = context.inputs["left"]
        assert spec.layout
        absolute = spec.channels[0].unit == "kPa" or spec.layout.area
        seen = (over_sole if absolute else on_cells) / GRAVITY
        if seen > 1.8 * self.body_mass or (absolute and seen < self.body_mass / 3):
            context.warn(
                f"taken as they read, the cells bear about {seen:.0f} kg, but 'body_mass' is "
                f"{self.body_mass:g} kg. The force is scaled to 'body_mass', so check it, and the cells' "
                "unit."
            )
