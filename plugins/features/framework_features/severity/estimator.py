"""From features to a probability and a stage, and to how familiar the walk is."""

from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np

from framework import Array
from framework_features.severity import regression
from framework_features.severity.cohort import Cohort

_CLIP = 3.0  # standard deviations; one odd feature, such as a dead cell, cannot decide alone
_PATTERNS = 10  # principal components that the distance allows for


@attrs.frozen(eq=False)
class Estimator:
    """Two linear models on standard scores. Its methods take a row of features, or a table of them.

    Attributes:
        centre, scale: Each feature's mean and standard deviation in training.
        lowest, highest: Its range there, in standard scores.
        odds, base_odds: The log odds of the disease.
        stages, base_stage: The stage of a patient, kept within `stage_range`.
        patterns: Directions in which the training walks vary together, each shortened by how little.
    """

    centre: Array
    scale: Array
    lowest: Array
    highest: Array
    odds: Array
    base_odds: float
    stages: Array
    base_stage: float
    stage_range: Array
    patterns: Array

    @classmethod
    def fit(cls, cohort: Cohort) -> Self:
        weights, known = cohort.weights, np.isfinite(cohort.features)
        counts = weights[:, None] * known
        total = np.maximum(counts.sum(axis=0), 1e-12)
        centre = (counts * np.where(known, cohort.features, 0)).sum(axis=0) / total
        offsets = np.where(known, cohort.features - centre, 0)
        scale = np.sqrt((counts * offsets**2).sum(axis=0) / total)
        scale[scale <= 1e-9 * np.maximum(np.abs(centre), 1)] = 1.0  # it never varied, and gets no weight
        scores = offsets / scale
        tame, staged = scores.clip(-_CLIP, _CLIP), cohort.staged
        _, sizes, axes = np.linalg.svd(tame * np.sqrt(weights / weights.sum())[:, None], full_matrices=False)
        return cls(
            centre,
            scale,
            scores.min(axis=0),
            scores.max(axis=0),
            *regression.logistic(tame, cohort.ill.astype(np.float64), weights),
            *regression.ridge(tame[staged], cohort.stage[staged], cohort[staged].weights),
            np.array([cohort.stage[staged].min(), cohort.stage[staged].max()]),
            (axes * np.sqrt(sizes**2 / (sizes**2 + 1))[:, None])[:_PATTERNS],
        )

    @classmethod
    def load(cls, parameters: Mapping[str, Any]) -> Self:
        values: dict[str, Any] = {f.name: np.array(parameters[f.name], float) for f in attrs.fields(cls)}
        return cls(**values)

    def scores(self, features: Array) -> Array:
        """Standard scores. A feature that is unknown counts as average."""
        return np.where(np.isfinite(features), (features - self.centre) / self.scale, 0.0)

    def _tame(self, features: Array) -> Array:
        return self.scores(features).clip(-_CLIP, _CLIP)

    def effects(self, features: Array) -> tuple[Array, Array]:
        """What each feature adds to the log odds, and to a patient's stage."""
        return self._tame(features) * self.odds, self._tame(features) * self.stages

    def probability(self, features: Array) -> Array:
        return regression.probability(self._tame(features) @ self.odds + self.base_odds)

    def patient_stage(self, features: Array) -> Array:
        """The stage, given that the walker has the disease."""
        low, high = self.stage_range
        return np.asarray(np.clip(self._tame(features) @ self.stages + self.base_stage, low, high))

    def stage(self, features: Array) -> Array:
        """The expected stage, with 0 for no disease."""
        return self.probability(features) * self.patient_stage(features)

    def distance(self, features: Array) -> Array:
        """From the training walks, after Mahalanobis, with their correlations shrunk halfway to none."""
        scores = self.scores(features)
        squares = (scores**2).sum(axis=-1) - ((scores @ self.patterns.T) ** 2).sum(axis=-1)
        return np.asarray(np.sqrt(2 * squares.clip(0) / len(self.centre)))

    def excess(self, features: Array) -> Array:
        """How many standard deviations each feature lies outside its range in training."""
        scores = self.scores(features)
        return np.asarray(np.maximum(scores - self.highest, self.lowest - scores).clip(0))
