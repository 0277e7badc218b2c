"""The `vgrf-plate` node."""

from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np

from framework import FORCE, GRAVITY, Array, Context, InputError, Model, Teach, Trial, setting
from framework_estimators.force import regression, scoring
from framework_estimators.force.clocks import Match, Pair, match_clocks, with_drift
from framework_estimators.force.fitted import FittedForce, all_values, as_model, body_mass_setting
from framework_estimators.force.footfalls import Samples, on_the_plate
from framework_estimators.wording import listed

_METHODS = {"linear": regression.linear, "switched": regression.switched, "nonlinear": regression.nonlinear}
_ALIKE = 0.6  # the least correlation of a plate with the insole that was on it
_CLOSE = 0.005  # of the plate's variance; with no more left over, the match is beyond doubt
_COLLINEAR = 1e5  # a variance inflation factor
_LEAST_LOAD = 50.0  # N


def _smoothed(time: Array, plate: Array, period: float) -> Array:
    """A plate averaged over the insole's sample period, so that its noise and ringing do not alias."""
    width = round(period / float(np.median(np.diff(time)))) | 1
    return np.convolve(np.pad(plate, width // 2, "edge"), np.full(width, 1 / width), "valid")


@attrs.frozen
class VgrfPlate(FittedForce):
    """Vertical force calibrated against a force plate (Howell and others), or any other reference.

    The plate may have its own clock, rate and zero. Steps that miss it, or that it shares, are left out.
    """

    body_mass: float = body_mass_setting()
    method: Literal["linear", "switched", "nonlinear"] = setting(
        "linear",
        doc="One weight per cell; a set of weights for each pattern of loaded cells; or curved terms as "
        "well.",
    )
    clock_offset: float | None = setting(
        None, unit="s", doc="The insole's time when the plate's is 0. Unset, it is found in each trial."
    )

    left_reference = Teach(
        FORCE, optional=True, side="left", doc="The plate under the left foot, upward positive."
    )
    right_reference = Teach(FORCE, optional=True, side="right", doc="The plate under the right foot.")

    def fit(self, context: Context, trials: Sequence[Trial]) -> Model:
        columns = {
            side: self.usable_cells(context, side, all_values(trials, side)) for side in context.inputs
        }
        scores: dict[str, float | str] = {}
        samples: dict[str, list[Samples]] = {side: [] for side in columns}
        for trial in trials:
            pairs = {
                side: pair for side, own in columns.items() if (pair := self._pair(context, trial, side, own))
            }
            match = self._match(context, trial, list(pairs.values()), scores) if pairs else Match(0)
            for side, own in columns.items():
                found = Samples(np.empty((0, len(own))), np.empty(0), np.empty(0, dtype=bool), 0, 0)
                if side in pairs:
                    clock = with_drift(pairs[side], match) if self.clock_offset is None else match
                    found = on_the_plate(pairs[side], clock)
                    if clock.drift:
                        scores[f"{side} clock drift in {trial.label} [ppm]"] = round(1e6 * clock.drift)
                if found.stances and found.zero is None:
                    context.warn(
                        f"in {trial.label} the {side} plate is never seen empty: its zero is trusted."
                    )
                samples[side].append(found)
        feet, weight = {}, self.body_mass * GRAVITY
        for side, parts in samples.items():
            cells, force = np.concatenate([p.cells for p in parts]), np.concatenate([p.force for p in parts])
            stance = np.concatenate([part.stance for part in parts])
            numbers = np.array(context.inputs[side].cells)[columns[side]].tolist()
            self._check(context, side, numbers, cells[stance], force[stance])
            test = scoring.held_out(trials, [len(part.force) for part in parts])
            scored = test & stance
            early = _METHODS[self.method](numbers, cells[~test], force[~test])(cells[scored])
            feet[side] = _METHODS[self.method](numbers, cells, force)
            scores[f"{side} stances on the plate"] = sum(part.stances for part in parts)
            scores[f"{side} stance RMSE [%BW]"] = 100 * scoring.rms(early - force[scored]) / weight
            scores[f"{side} R"] = scoring.correlation(early, force[scored])
        return as_model(feet, scores, scoring.HOW)

    def _pair(self, context: Context, trial: Trial, side: str, columns: list[int]) -> Pair | None:
        port = f"{side}_reference"
        if port not in trial.streams:
            return None
        if len(trial[port].spec.channels) > 1:
            raise InputError(
                "a reference is one foot's vertical force. Pick it with 'select-channels'.", port=port
            )
        time, plate = trial[port]["time"], trial[port].values[:, 0]
        if np.isfinite(plate).sum() < 10 or len(trial[side]) < 10:
            return None
        plate = _smoothed(time, plate, 1 / (trial[side].spec.rate or 100))
        if not np.isfinite(plate).any() or np.nanmax(plate) - np.nanmin(plate) < _LEAST_LOAD:
            context.warn(f"in {trial.label} nothing is on the {side} plate.")
            return None
        if -np.nanmin(plate) > max(3 * np.nanmax(plate), _LEAST_LOAD):
            raise InputError(
                f"in {trial.label} the {side} plate is negative under load. Turn it round with the source's "
                f"'invert: [{trial[port].spec.names[0]}]'.",
                port=port,
            )
        return Pair(trial[side]["time"], trial[side].values[:, columns], time, plate)

    def _match(
        self, context: Context, trial: Trial, pairs: list[Pair], scores: dict[str, float | str]
    ) -> Match:
        if self.clock_offset is not None:
            return Match(self.clock_offset)
        match, alike = match_clocks(pairs)
        if len(pairs) == 2 and match.unexplained > _CLOSE:
            crossed = [Pair(*one[:2], *other[2:]) for one, other in (pairs, pairs[::-1])]
            if match_clocks(crossed)[0].unexplained < match.unexplained / 2:
                raise InputError(
                    f"in {trial.label} each plate follows the other foot. Swap them under 'teach'."
                )
        if alike < _ALIKE:
            raise InputError(
                f"in {trial.label} the plate follows the insoles at no offset (at best r = {alike:.2f}). "
                "Check that they are of one take, that left and right are not swapped, and that load on the "
                "plate is positive."
            )
        if match.rival is not None:
            context.warn(
                f"in {trial.label} the clocks may be {match.offset:.3f} s or {match.rival:.3f} s apart: the "
                "steps look alike. Set 'clock_offset', or begin each take with a stamp on the plate."
            )
        scores[f"clock offset in {trial.label} [s]"] = round(match.offset, 4)
        return match

    def _check(self, context: Context, side: str, numbers: list[int], cells: Array, force: Array) -> None:
        if len(cells) < 3 * len(numbers) + 10:
            raise InputError(
                f"the {side} foot is on its plate for {len(cells)} samples, too few for {len(numbers)} "
                f"cells. Check that '{side}_reference' is wired under 'teach' to this foot's plate"
                + (", and the size and sign of 'clock_offset'" if self.clock_offset is not None else "")
                + ". Then record more steps that land wholly on it.",
                port=f"{side}_reference",
            )
        peak = np.percentile(force, 98) / GRAVITY
        if not 0.35 < peak / self.body_mass < 4:
            context.warn(
                f"the {side} plate peaks at {peak:.0f} kg, but 'body_mass' is {self.body_mass:g} kg. Check "
                "it, and the plate's unit."
            )
        varies = np.flatnonzero(np.ptp(cells, axis=0) > 0)
        factors = regression.inflation(np.atleast_2d(np.cov(cells[:, varies].T))) if len(varies) else ()
        if twins := [
            numbers[column] for column, factor in zip(varies, factors, strict=True) if factor > _COLLINEAR
        ]:
            context.warn(
                f"{side} cell {listed(twins)}: collinear, so their single weights mean little. Look for a "
                "short circuit, or list some under 'leave_out'."
            )
