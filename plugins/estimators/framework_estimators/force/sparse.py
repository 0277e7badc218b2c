"""The `sparse-insole` node."""

from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np

from framework import Array, Context, InputError, Model, Trial, setting
from framework_estimators.force import scoring, selection
from framework_estimators.force.cells import newtons_per_unit
from framework_estimators.force.feet import Foot
from framework_estimators.force.fitted import FittedForce, all_values, as_model
from framework_estimators.force.regression import inflation

_FEWEST = 50  # samples


@attrs.frozen
class SparseInsole(FittedForce):
    """The force on a whole insole from a few of its cells (Yang and others).

    It learns, from an insole that covers the sole, which cells to keep and how to weight them. The model then
    runs on that insole, or on one that has only those cells.
    """

    max_cells: int = setting(5, at_least=1, at_most=100, doc="The most cells for each foot.")
    method: Literal["best", "forward"] = setting(
        "best",
        doc="The best 'max_cells' cells that swapping finds; or Yang's forward selection by partial F, which "
        "may stop sooner.",
    )
    max_inflation: float = setting(
        5.0, at_least=1, doc="Forward selection stops before any variance inflation factor passes this."
    )
    pool_feet: bool = setting(False, doc="One model for both feet, as Yang's are.")

    def fit(self, context: Context, trials: Sequence[Trial]) -> Model:
        sides = list(context.inputs)
        if self.pool_feet and len({tuple(spec.cells) for spec in context.inputs.values()}) > 1:
            raise InputError(
                "the feet have different cells, so they cannot be pooled. Remove 'pool_feet'.",
                setting="pool_feet",
            )
        feet: dict[str, Foot] = {}
        scores: dict[str, float | str] = {}
        for group in [sides] if self.pool_feet else [[side] for side in sides]:
            spec, tables = context.inputs[group[0]], [self._table(context, trials, side) for side in group]
            values = (
                all_values(trials, group[0]) if len(group) == 1 else np.vstack([t[:, :-1] for t, _ in tables])
            )
            columns = self.usable_cells(context, group[0], values, quiet=True)
            numbers = np.array(spec.cells)[columns].tolist()
            tables = [(table[:, [*columns, -1]], test) for table, test in tables]
            early, _ = self._solve(numbers, [table[~test] for table, test in tables])
            foot, facts = self._solve(numbers, [table for table, _ in tables])
            name = group[0] if len(group) == 1 else "both feet:"
            regions = spec.layout.region if spec.layout and spec.layout.region else None
            scores[f"{name} cells"] = ", ".join(
                f"{cell} ({regions[columns[numbers.index(cell)]]})" if regions else str(cell)
                for cell in foot.cells
            )
            scores |= {f"{name} {key}": value for key, value in facts.items()}
            for side, (table, test) in zip(group, tables, strict=True):
                found, total = (
                    early(table[test][:, [numbers.index(cell) for cell in early.cells]]),
                    table[test, -1],
                )
                scores[f"{side} R"] = scoring.correlation(found, total)
                scores[f"{side} RMSE over peak [%]"] = (
                    100 * scoring.rms(found - total) / total.max(initial=1e-9)
                )
                feet[side] = foot
        return as_model(feet, scores, scoring.HOW)

    def _table(self, context: Context, trials: Sequence[Trial], side: str) -> tuple[Array, np.ndarray]:
        """Whole rows of a foot's cells with their total force, and which of them are held out."""
        factors = newtons_per_unit(context, side, "the total force")
        parts = [values[np.isfinite(values).all(axis=1)] for values in (t[side].values for t in trials)]
        cells = np.concatenate(parts)
        if len(cells) < _FEWEST + 2 * self.max_cells:
            raise InputError(
                f"only {len(cells)} samples have a value for every {side} cell. Record for longer, or drop a "
                "cell that is always unknown with 'select-channels'.",
                port=side,
            )
        return np.column_stack((cells, cells @ factors)), scoring.held_out(trials, list(map(len, parts)))

    def _solve(self, numbers: list[int], tables: list[Array]) -> tuple[Foot, dict[str, float | str]]:
        table = np.concatenate(tables) if len(tables) > 1 else tables[0]
        covariance, means, count = np.cov(table.T), table.mean(axis=0), len(table)
        facts: dict[str, float | str] = {}
        if self.method == "best":
            chosen = selection.best_subset(covariance, self.max_cells)
        else:
            chosen, facts["stopped"] = selection.forward(
                covariance, count, self.max_cells, self.max_inflation
            )
        if not chosen or covariance[-1, -1] <= 0:
            raise InputError(
                "no cell follows the total force. Record walking, from the start of the trial on."
            )
        among = covariance[np.ix_(chosen, chosen)]
        weights = np.linalg.solve(among, covariance[chosen, -1])
        left = selection.unexplained(covariance, chosen)[0] / covariance[-1, -1]
        facts["adjusted R2, as fitted"] = 1 - left * (count - 1) / (count - len(chosen) - 1)
        facts["highest inflation factor"] = inflation(among).max()
        return Foot(
            [numbers[column] for column in chosen], weights, float(means[-1] - means[chosen] @ weights)
        ), facts

    def check_model(self, context: Context, model: Model) -> None:
        """Any insole will do that has the chosen cells, in the same unit and places."""
        fitted = {}
        for side, spec in context.inputs.items():
            if side in model.inputs:
                whole, numbers = model.inputs[side], model.inputs[side].cells
                if foreign := set(spec.cells) - set(numbers):
                    raise InputError(f"the {side} insole that it was fitted on has no cell {min(foreign)}.")
                rows = [numbers.index(cell) for cell in spec.cells]
                channels = [
                    attrs.evolve(whole.channels[row], name=n) for row, n in zip(rows, spec.names, strict=True)
                ]
                fitted[side] = attrs.evolve(
                    whole, channels=channels, layout=whole.layout and whole.layout.pick(rows)
                )
                self._refuse_renumbered(side, spec.cells, len(numbers), model)
        super().check_model(context, attrs.evolve(model, inputs=fitted))

    def _refuse_renumbered(self, side: str, numbers: list[int], whole: int, model: Model) -> None:
        chosen = model.parameters["feet"][side]["cells"]
        if len(chosen) < len(numbers) < whole and numbers == list(range(1, len(numbers) + 1)):
            raise InputError(f"'{side}' was fitted on an insole of {whole} cells, but has {len(numbers)}.")
