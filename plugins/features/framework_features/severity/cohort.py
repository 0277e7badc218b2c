"""The people that a model learns from: their labels, checked, beside their features."""

import collections
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from framework import Array, InputError, Trial

FEWEST = 5  # subjects with the disease, and without: one for each fold
MOST_MISSING = 0.25  # of the features; a walk on one insole lacks fewer
_ANSWERS = {"yes": 1.0, "true": 1.0, "no": 0.0, "false": 0.0}
_BLANK = ("", "-", "na", "n/a", "nan", "none", "null")


@attrs.frozen(eq=False)
class Cohort:
    """A row for each recording. `stage` is 0 for a control, and NaN for a patient who has none."""

    features: Array
    ill: NDArray[np.bool_]
    stage: Array
    subject: NDArray[np.str_]
    study: NDArray[np.str_]

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Cohort":
        return Cohort(*(column[rows] for column in attrs.astuple(self, recurse=False)))

    @property
    def weights(self) -> Array:
        """Each subject counts once, however many walks there are of them."""
        _, which, counts = np.unique(self.subject, return_inverse=True, return_counts=True)
        return np.asarray(1 / counts[which])

    @property
    def staged(self) -> NDArray[np.bool_]:
        """The patients whose stage is known."""
        return self.ill & np.isfinite(self.stage)

    def subjects(self, ill: bool) -> list[str]:
        return sorted(set(self.subject[self.ill == ill].tolist()))


def is_usable(features: Array) -> bool:
    return bool(np.mean(~np.isfinite(features)) <= MOST_MISSING)


def _text(params: Mapping[str, str], name: str) -> str:
    text = params.get(name, "").strip()
    return "" if text.casefold() in _BLANK else text


def _number(text: str) -> float:
    try:
        return float(text.replace(",", ".").replace("_", "?"))
    except ValueError:
        return math.nan


def _labels(trial: Trial) -> tuple[bool, float]:
    answer, written = _text(trial.params, "parkinson"), _text(trial.params, "hoehn_yahr")
    ill, stage = _ANSWERS.get(answer.casefold(), _number(answer)), _number(written)
    if ill not in (0, 1):
        raise InputError(
            f"in trial {trial.label}, 'parkinson' is {repr(answer[:40]) if answer else 'empty'}. "
            "Write 1 for a patient and 0 for a control."
        )
    if written and not 0 <= stage <= 5:
        raise InputError(
            f"in trial {trial.label}, 'hoehn_yahr' is {written[:40]!r}. "
            "Write a stage from 0 to 5, or leave it empty if it is unknown."
        )
    if not ill and stage > 0:
        raise InputError(
            f"in trial {trial.label}, a control has 'hoehn_yahr' {written}. Write 0, or correct 'parkinson'."
        )
    return bool(ill), stage if ill else 0.0


def _check_columns(trials: Sequence[Trial]) -> None:
    for name in ("parkinson", "hoehn_yahr"):
        if not any(_text(trial.params, name) for trial in trials):
            raise InputError(
                f"no trial gives '{name}'. Fit with --manifest, on a table with the columns recording, "
                "subject, parkinson (1 or 0) and hoehn_yahr (0 for controls)."
            )
    for name in ("recording", "subject"):
        lacking = [trial for trial in trials if not trial.params.get(name, "").strip()]
        if 0 < len(lacking) < len(trials):
            raise InputError(
                f"in trial {lacking[0].label}, '{name}' is empty. Fill it in, or remove the row."
            )


def _first_of(trials: Sequence[Trial]) -> str:
    return trials[0].label + (f" and {len(trials) - 1} more" if len(trials) > 1 else "")


def gather(trials: Sequence[Trial], features: Array, warn: Callable[[str], None]) -> Cohort:
    """The trials that hold a walk, or an `InputError` that names the label to mend."""
    _check_columns(trials)
    rows: list[tuple[Any, ...]] = []
    diagnoses: dict[str, tuple[bool, Trial]] = {}
    owners: dict[bytes, tuple[str, Trial]] = {}
    found: dict[str, list[Trial]] = collections.defaultdict(list)
    for number, (trial, values) in enumerate(zip(trials, features, strict=True)):
        ill, stage = _labels(trial)
        subject = trial.params.get("subject", "").strip().casefold() or f"{number:09}"
        if (first := diagnoses.setdefault(subject, (ill, trial)))[0] != ill:
            raise InputError(
                f"subject '{trial.params['subject']}' is a patient in one of the trials {first[1].label} and "
                f"{trial.label}, and a control in the other. Correct one, or name the two people apart."
            )
        if not is_usable(values):
            found["left out, for too little steady walking: {}."].append(trial)
            continue
        if (owner := owners.setdefault(values.tobytes(), (subject, trial)))[0] != subject:
            raise InputError(
                f"the trials {owner[1].label} and {trial.label} are the same walk under two subjects, which "
                "would flatter the scores. Correct or remove one."
            )
        if ill and math.isnan(stage):
            found["a patient without 'hoehn_yahr' teaches only the probability: {}."].append(trial)
        elif ill and not stage:
            found["a patient is at stage 0 in {}. If the stage is unknown, leave it empty."].append(trial)
        rows.append((values, ill, stage, subject, _text(trial.params, "study")))
    for message, concerned in found.items():
        warn(message.format(_first_of(concerned)))
    counts = [len({row[3] for row in rows if row[1] == ill}) for ill in (True, False)]
    if min(counts) < FEWEST:
        raise InputError(
            f"fitting needs usable walks of {FEWEST} patients and {FEWEST} controls at the very least, but "
            f"there are {counts[0]} and {counts[1]}. Add subjects; a useful model takes dozens of each."
        )
    cohort = Cohort(*map(np.array, zip(*rows, strict=True)))
    if (staged := len(set(cohort.subject[cohort.staged]))) < FEWEST:
        raise InputError(f"only {staged} patients have a 'hoehn_yahr'. Give it for at least {FEWEST}.")
    spellings = {name.casefold(): name for name in reversed(cohort.study.tolist())}
    return attrs.evolve(cohort, study=np.array([spellings[name.casefold()] for name in cohort.study]))
