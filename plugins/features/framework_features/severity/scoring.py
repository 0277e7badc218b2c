"""Scores on subjects that the model did not see, each with its interval and a constant's score."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from framework import Array
from framework_features.severity.cohort import Cohort
from framework_features.severity.estimator import Estimator

FOLDS, REPEATS = 5, 5
_RESAMPLES = 2000

Rows = NDArray[np.bool_]


class Score(NamedTuple):
    """A figure, its 95 % interval, and what a constant fitted on the same training rows scores."""

    value: float
    low: float
    high: float
    constant: float


@attrs.frozen(eq=False)
class HeldOut:
    """Estimates by models that saw nothing of a recording's subject: repeats x recordings."""

    probability: Array
    stage: Array
    patient_stage: Array
    distance: Array
    excess: Array
    prevalence: Array  # these three are the constants
    mean_stage: Array
    median_patient_stage: Array


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    below = np.cumsum(weights[order])
    middle = below.searchsorted(below[-1] / 2 + np.array([-1e-9, 1e-9]))
    return float(values[order][middle].mean())


def _estimates(training: Cohort, features: Array) -> Array:
    """A row for each field of `HeldOut`."""
    model, patients = Estimator.fit(training), training[training.staged]
    prevalence = np.average(training.ill, weights=training.weights)
    columns = (
        model.probability(features),
        model.stage(features),
        model.patient_stage(features),
        model.distance(features),
        model.excess(features).max(axis=1),
        prevalence,
        prevalence * np.average(patients.stage, weights=patients.weights),
        _weighted_median(patients.stage, patients.weights),
    )
    return np.array(np.broadcast_arrays(*columns))


def folds(cohort: Cohort, seed: int) -> Iterator[Rows]:
    """The rows to hold out in turn: whole subjects, with the controls and each stage dealt out evenly."""
    names, which = np.unique(cohort.subject, return_inverse=True)
    rank = np.full(len(names), np.nan)  # patients of unknown stage come last
    np.fmax.at(rank, which, cohort.stage + cohort.ill)
    deck = names[np.lexsort((np.random.default_rng(seed).random(len(names)), rank))]
    for fold in range(FOLDS):
        yield np.isin(cohort.subject, deck[fold::FOLDS])


def cross_validate(cohort: Cohort) -> HeldOut:
    """Scaling, weights and the stage's penalty are all learnt afresh in each fold."""
    found = np.empty((len(attrs.fields(HeldOut)), REPEATS, len(cohort.ill)))
    for repeat in range(REPEATS):
        for held in folds(cohort, repeat):
            found[:, repeat, held] = _estimates(cohort[~held], cohort.features[held])
    return HeldOut(*found)


def leave_out(cohort: Cohort, held: Rows) -> HeldOut | None:
    """Estimates for these rows from the other subjects, if those hold both patients and controls."""
    training = cohort[~np.isin(cohort.subject, cohort.subject[held])]
    if training.ill.all() or not training.staged.any():
        return None
    return HeldOut(*_estimates(training, cohort.features[held])[:, None])


def _resampled(cohort: Cohort) -> Array:
    """Weights of the recordings: as they are, then with patients and controls each drawn anew many times."""
    random = np.random.default_rng(0)
    weights = np.tile(cohort.weights, (_RESAMPLES + 1, 1))
    for rows in (cohort.ill, ~cohort.ill):
        names, which = np.unique(cohort.subject[rows], return_inverse=True)
        if count := len(names):
            weights[1:, rows] *= random.multinomial(count, np.full(count, 1 / count), _RESAMPLES)[:, which]
    return weights


def _score(values: Array, constant: float) -> Score:
    low, high = np.percentile(values[1:], (2.5, 97.5))
    return Score(float(values[0]), float(low), float(high), constant)


def auc(cohort: Cohort, probability: Array) -> Score | None:
    """The chance that a patient ranks above a control, averaged over the repeats."""
    ill = cohort.ill
    if ill.all() or not ill.any():
        return None
    wins = sum(np.sign(p[ill, None] - p[~ill]) + 1 for p in probability) / (2 * len(probability))
    weights = _resampled(cohort)
    patients, controls = weights[:, ill], weights[:, ~ill]
    pairs = patients.sum(axis=1) * controls.sum(axis=1)
    return _score(((patients @ wins) * controls).sum(axis=1) / pairs, 0.5)


def error(
    cohort: Cohort,
    truth: Array,
    estimates: Sequence[Array],
    size: Callable[[Array], Array] = np.square,
    root: bool = False,
) -> Score | None:
    """The mean size of the error where `truth` is known. `estimates` are the model's and the constant's."""
    if not (known := np.isfinite(truth)).any():
        return None
    weights = _resampled(cohort[known])
    model, constant = (
        (weights @ size(found - truth)[:, known].mean(axis=0) / weights.sum(axis=1)) ** (0.5 if root else 1)
        for found in estimates
    )
    return _score(model, float(constant[0]))


def _stage_error(cohort: Cohort, held: HeldOut) -> Score | None:
    return error(cohort, cohort.stage, (held.stage, held.mean_stage), root=True)


def _patients_error(cohort: Cohort, held: HeldOut) -> Score | None:
    truth = np.where(cohort.ill, cohort.stage, math.nan)
    return error(cohort, truth, (held.patient_stage, held.median_patient_stage), np.abs)


def all_scores(cohort: Cohort, held: HeldOut, timing: Rows) -> dict[str, Score | None]:
    """Each figure by name, or `None` if this cohort cannot give it. `timing` marks those features."""
    scores = {
        "AUC": auc(cohort, held.probability),
        "Brier score": error(cohort, cohort.ill.astype(np.float64), (held.probability, held.prevalence)),
        "stage RMSE": _stage_error(cohort, held),
        "stage MAE among patients": _patients_error(cohort, held),
    }
    if not timing.all():
        alone = cross_validate(attrs.evolve(cohort, features=cohort.features[:, timing]))
        scores["timing alone: AUC"] = auc(cohort, alone.probability)
        scores["timing alone: stage MAE among patients"] = _patients_error(cohort, alone)
    studies = sorted(set(cohort.study.tolist()) - {""})
    for study in studies if len(set(cohort.study.tolist())) > 1 else ():
        rows = cohort.study == study
        found = leave_out(cohort, rows)
        scores[f"study {study} left out: AUC"] = auc(cohort[rows], found.probability) if found else None
        scores[f"study {study} left out: stage RMSE"] = _stage_error(cohort[rows], found) if found else None
    return scores
