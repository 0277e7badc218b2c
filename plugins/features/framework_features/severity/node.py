"""The `parkinson-severity` node."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from framework import (
    EVENTS,
    SUMMARY,
    Array,
    Block,
    Channel,
    Context,
    Events,
    Fittable,
    Input,
    InputError,
    Model,
    Output,
    Spec,
    Summary,
    Trial,
)
from framework_features.severity import scoring
from framework_features.severity.cohort import Cohort, gather, is_usable
from framework_features.severity.estimator import Estimator

_NO_DIAGNOSIS = "A research estimate from gait. It is no diagnosis."
_SIMULATED = "the model was fitted on simulated walks, so its scores and estimates mean nothing."
_SKEWED = ("_cv", "_asymmetry")  # sizes with a long tail, which a root makes even
_FAR = 3.0  # standard deviations
_DEAD = 0.1  # of a cell's lowest share of the load in the cohort
_BEARING = 0.01  # of the load, typically
_NAMED = 3  # features in a message
_SMALL = 20  # subjects in a group

_SUMMARY = Spec(
    SUMMARY,
    [
        Channel("p_parkinson", doc="Probability of Parkinson's disease, among people like those fitted on."),
        Channel("hoehn_yahr", doc="Expected Hoehn-Yahr stage: that probability times a patient's stage."),
        Channel("unusual", type="flag", doc="1 if the walk is unlike those fitted on: trust no estimate."),
        Channel("novelty", doc="How unlike them it is. Above 1 it is unusual."),
        Channel("drivers", type="text", doc="The features that moved the log odds most, and by how much."),
        Channel("note", type="text", doc="What the estimate is not."),
    ],
)
_DRIVERS = Spec(
    EVENTS,
    [
        Channel("feature", type="text", doc="Its name."),
        Channel("value", doc="In this walk."),
        Channel("typical", doc="In the middle of the walks fitted on, patients and controls together."),
        Channel("unit", type="text", doc="Of both."),
        Channel("z", doc="Standard deviations from typical."),
        Channel("log_odds", doc="What it adds to the log odds of the disease."),
        Channel("stage", doc="What it adds to a patient's stage."),
    ],
    timed=False,
)


class _Features:
    """The fields of all the inputs that are numbers, in one row."""

    def __init__(self, inputs: Mapping[str, Spec]) -> None:
        self.fields = [(port, c) for port, spec in inputs.items() for c in spec.channels if c.type != "text"]
        self.names = [f"{port}.{channel.name}" for port, channel in self.fields]
        self._skewed = np.array([name.endswith(_SKEWED) for name in self.names], dtype=bool)

    def values(self, summaries: Mapping[str, Any]) -> Array:
        return np.array([summaries[port].values.get(c.name, math.nan) for port, c in self.fields], float)

    def evened(self, values: Array, power: float = 0.5) -> Array:
        return np.where(self._skewed, np.sign(values) * np.abs(values) ** power, values)


@attrs.frozen
class _State:
    context: Context
    summaries: dict[str, Summary]


@attrs.frozen
class ParkinsonSeverity(Fittable):
    """The probability of Parkinson's disease and a Hoehn-Yahr stage, learnt from a cohort. No diagnosis.

    Each trial needs `parkinson` and `hoehn_yahr`, and should have `subject` and perhaps `study`: the
    columns of a manifest. Every number in the inputs is a feature.
    """

    align = "time"

    timing = Input(SUMMARY, doc="Timing of the whole foot, which is also scored alone.")
    contact = Input(SUMMARY, optional=True, doc="Each cell's contact ratio.")
    shares = Input(SUMMARY, optional=True, doc="Each cell's share of the load.")
    force = Input(SUMMARY, optional=True, doc="The shape of the force curve.")
    other = Input(SUMMARY, optional=True, doc="Any further features.")
    summary = Output(SUMMARY, doc="The estimate. It is empty for a recording with too little walking.")
    drivers = Output(EVENTS, doc="A row for each feature, the most influential first.")

    def describe(self, context: Context) -> dict[str, Spec]:
        if all(channel.type == "text" for channel in context.inputs["timing"].channels):
            raise InputError("'timing' holds no numbers. Wire it to 'gait-features'.", port="timing")
        return {"summary": _SUMMARY, "drivers": _DRIVERS}

    def fit(self, context: Context, trials: Sequence[Trial]) -> Model:
        features = _Features(context.inputs)
        table = [features.values({port: trial[port].data for port in context.inputs}) for trial in trials]
        cohort = gather(trials, features.evened(np.array(table)), context.warn)
        held = scoring.cross_validate(cohort)
        timing = np.array([port == "timing" for port, _ in features.fields])
        scores = scoring.all_scores(cohort, held, timing)
        limit = _distance_limit(held.distance)
        flagged = np.mean(np.maximum(held.distance / limit, held.excess / _FAR) > 1)
        simulated = any(study.casefold() == "simulated" for study in cohort.study.tolist())
        if simulated:
            context.warn(f"{_SIMULATED} Fit on real people with --manifest.")
        else:
            _warn_of_weaknesses(context, trials, cohort, scores)
        counts = f"{len(cohort.subjects(True))} patients, {len(cohort.subjects(False))} controls"
        return Model(
            {
                "features": features.names,
                **attrs.asdict(Estimator.fit(cohort)),
                "distance_limit": limit,
                "simulated": simulated,
                "scores": {name: score and score._asdict() for name, score in scores.items()},
            },
            scores={
                "cohort": f"{counts}, {len(cohort.ill)} walks, {len(features.names)} features",
                **{name: _shown(name, score) for name, score in scores.items()},
                "flagged as unusual": f"{100 * flagged:.1f} % of held-out walks",
                "note": _NO_DIAGNOSIS,
            },
            scored_on=f"held-out subjects ({scoring.FOLDS} folds, {scoring.REPEATS} times), 95 % intervals",
        )

    def check_model(self, context: Context, model: Model) -> None:
        super().check_model(context, model)
        if missing := [port for port in model.inputs if port not in context.inputs]:
            raise InputError(f"it was fitted with the input '{missing[0]}', which is not there.")

    def start(self, context: Context) -> _State:
        return _State(context, {port: Summary({}) for port in context.inputs})

    def step(self, state: _State, **inputs: Summary | None) -> None:
        state.summaries.update({port: summary for port, summary in inputs.items() if summary})

    def finish(self, state: _State) -> dict[str, Block]:
        context, features = state.context, _Features(state.context.inputs)
        assert context.model
        parameters, note = context.model.parameters, _NO_DIAGNOSIS
        if parameters["simulated"]:
            context.warn(_SIMULATED)
            note = f"{_SIMULATED.capitalize()} It is no diagnosis."
        values = features.values(state.summaries)
        row, model = features.evened(values), Estimator.load(parameters)
        if not is_usable(row):
            context.warn("there is no estimate: too many features are unknown. It takes steady walking.")
            return {
                "summary": Summary(dict.fromkeys(_SUMMARY.names, math.nan) | {"drivers": "", "note": note})
            }
        if unknown := [name for name, x in zip(features.names, row, strict=True) if not math.isfinite(x)]:
            context.warn(f"unknown features count as typical, which weakens the estimate: {_few(unknown)}.")

        scores, (odds, stages) = model.scores(row), model.effects(row)
        distance = float(model.distance(row)) / parameters["distance_limit"]
        novelty = max(distance, float(model.excess(row).max()) / _FAR)
        if novelty > 1:
            oddest = [f"{features.names[i]} {scores[i]:+.1f} SD" for i in _largest(scores)[:_NAMED]]
            context.warn(
                f"this walk is unlike those that the model was fitted on ({', '.join(oddest)}), so do not "
                "trust the estimate. Check the insoles, and that the task was the same."
            )
        if dead := _dead_cells(features, model, row):
            context.warn(
                f"a cell seems dead ({_few(dead)}), so do not trust the estimate. Check the insoles."
            )
            novelty = max(novelty, _FAR)
        typical, order = features.evened(model.centre, 2), _largest(odds)
        units = [channel.unit for _, channel in features.fields]
        columns = features.names, values, typical, units, np.where(np.isfinite(row), scores, np.nan)
        rows = list(zip(*columns, odds, stages, strict=True))
        summary: dict[str, float | str] = {
            "p_parkinson": float(model.probability(row)),
            "hoehn_yahr": float(model.stage(row)),
            "unusual": novelty > 1,
            "novelty": novelty,
            "drivers": ", ".join(f"{features.names[i]} {odds[i]:+.2f}" for i in order[:_NAMED]),
            "note": note,
        }
        drivers = Events.from_rows(_DRIVERS, [(context.time, *rows[i]) for i in order])
        return {"summary": Summary(summary), "drivers": drivers}


def _dead_cells(features: _Features, model: Estimator, row: Array) -> list[str]:
    """The shares that alone are unknown, or far below any in the cohort, as when both feet lack a cell."""
    is_share = np.array([port == "shares" for port, _ in features.fields])
    lowest = model.centre + model.lowest * model.scale
    is_low = (lowest > 0) & (row < _DEAD * lowest) & (model.centre > _BEARING)
    is_lost = np.isnan(row) & np.isfinite(row[is_share]).any()
    return [features.names[i] for i in np.flatnonzero(is_share & (is_low | is_lost))]


def _largest(values: Array) -> list[int]:
    return sorted(range(len(values)), key=lambda index: -abs(values[index]))


def _few(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if len(names) > _NAMED else "")


def _distance_limit(distances: Array) -> float:
    """Three robust standard deviations above the held-out walks, on the scale where they spread evenly."""
    logs = np.log(distances.clip(1e-9))
    middle = np.median(logs)
    return float(np.exp(middle + _FAR * 1.4826 * np.median(np.abs(logs - middle))))


def _shown(name: str, score: scoring.Score | None) -> str:
    if not score:
        return "unknown: it takes patients and controls both in the study and outside it"
    rival = "the median" if "MAE" in name else "a constant"
    return f"{score.value:.2f} ({score.low:.2f} to {score.high:.2f}); {rival} scores {score.constant:.2f}"


def _warn_of_weaknesses(
    context: Context, trials: Sequence[Trial], cohort: Cohort, scores: Mapping[str, scoring.Score | None]
) -> None:
    if not any(trial.params.get("subject", "").strip() for trial in trials):
        context.warn(
            "there is no 'subject' column, so each walk counts as another person. "
            "If anyone walks twice, add it: the scores would be too good."
        )
    if min(len(cohort.subjects(ill)) for ill in (True, False)) < _SMALL:
        context.warn(f"with under {_SMALL} patients or controls, the model and its intervals are unreliable.")
    if (auc := scores["AUC"]) and auc.low <= auc.constant:
        context.warn("the model does not tell patients from controls clearly better than chance.")
    if (grading := scores["stage MAE among patients"]) and grading.high >= grading.constant:
        context.warn(
            "among patients, the stage is not estimated clearly better than by their median. "
            "'hoehn_yahr' mostly reflects the probability of the disease; do not grade patients by it."
        )
