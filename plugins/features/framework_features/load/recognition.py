"""Telling activities apart by how the feet land and lift."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from framework import Array
from framework_features.load.stances import Stance, StanceFinder, contact_flags

ACTIVITIES = ("still", "walk", "jog", "jump", "stairs_up", "stairs_down")
STILL, WALK, JOG, JUMP = range(4)
_TOGETHER = 0.12  # seconds between two lifts that make one take-off
_IN_THE_AIR = 0.06  # seconds; a shorter lift is chatter
_QUIET = 1.5  # seconds with no landing or lift that make it standing; a jump's crouch takes about 1.2
_BETWEEN_JUMPS = 2.0
_MEMORY = 0.5  # of the evidence of earlier steps that is carried to the next
_MOST_EVIDENCE = 6.0  # so that one odd step does not outlast the next two
_UNLIKE = 4.0  # standard deviations, on average over the features, from every activity that was taught
_POINTS = np.linspace(0, 1, 12)[1:-1]


def stance_features(stance: Stance) -> Array:
    """The shape of the force and the stance's length; then the centre of pressure's place, if given."""
    phase = (stance.time - stance.time[0]) / (stance.time[-1] - stance.time[0])
    force = np.interp(_POINTS, phase, stance.values[:, 0])
    features = [*(force / force.mean()), math.log(stance.duration)]
    for column in stance.values.T[1:]:
        known = np.isfinite(column)
        features += (
            list(np.interp(_POINTS[::3], phase[known], column[known])) if known.any() else [math.nan] * 4
        )
    return np.array(features)


def discriminant(features: Mapping[int, Array]) -> dict[str, Any]:
    """Linear discriminant analysis with equal priors, its covariance shrunk since steps are few."""
    centres = np.array([own.mean(axis=0) for own in features.values()])
    within = np.vstack([own - own.mean(axis=0) for own in features.values()])
    covariance = within.T @ within / len(within)
    whitening = np.linalg.cholesky(
        np.linalg.inv(0.8 * covariance + np.diag(0.2 * np.diag(covariance) + 1e-9))
    )
    return {"activities": [ACTIVITIES[code] for code in features], "centres": centres, "whitening": whitening}


def distances(features: Array, centres: Array, whitening: Array) -> Array:
    """The squared Mahalanobis distance of one stance from each activity."""
    return np.asarray(np.square((features - centres) @ whitening).sum(axis=1))


class Recogniser:
    """Goes through the landings and lifts of both feet in order, and keeps the activity that they show."""

    def __init__(self, threshold: float, columns: int, stairs: Mapping[str, Any] | None) -> None:
        self._threshold = threshold
        self._finders = [StanceFinder(threshold, columns) for _ in range(2)]
        self._flags = [math.nan, math.nan]
        self._lifted = [-math.inf, -math.inf]
        self._activity, self._until = STILL, -math.inf
        self._flew = False  # since the last landing
        self._codes: Sequence[int] = (
            [ACTIVITIES.index(name) for name in stairs["activities"]] if stairs else [WALK]
        )
        self._model = [np.array(stairs[key]) for key in ("centres", "whitening")] if stairs else None
        self.stances = self.unlike = 0
        self._evidence = np.zeros(len(self._codes))

    def __call__(self, time: Array, feet: Sequence[Array]) -> np.ndarray:
        """The activity at each time, from each foot's force and further columns."""
        edges = []
        stances: dict[tuple[int, float], Stance] = {}
        for foot, values in enumerate(feet):
            flags = np.nan_to_num(contact_flags(values[:, 0], self._threshold, self._flags[foot]), nan=-1)
            changes = np.flatnonzero(np.diff(flags, prepend=np.nan_to_num(self._flags[foot], nan=-1)))
            edges += [
                (row, -flag, foot)
                for row, flag in zip(changes.tolist(), flags[changes].tolist(), strict=True)
            ]
            if self._model:
                stances |= {(foot, float(s.time[-1])): s for s in self._finders[foot].add(time, values)}
        rows, states = [0], [(self._activity, self._until)]
        for row, flag, foot in sorted(edges):
            now = float(time[row])
            self._edge(now, foot, math.nan if flag > 0 else -flag, stances.get((foot, now)))
            rows.append(row)
            states.append((self._activity, self._until))
        activity, until = np.array(states)[np.searchsorted(rows, np.arange(len(time)), "right") - 1].T
        return np.where(time <= until, activity, STILL).astype(int)

    def _edge(self, now: float, foot: int, flag: float, stance: Stance | None) -> None:
        before, other = self._flags[foot], self._flags[1 - foot]
        self._flags[foot] = flag
        if now > self._until or math.isnan(before + flag):
            self._activity = STILL
            self._evidence[:] = 0
        if math.isnan(before + flag):
            self._lifted[foot], self._flew = -math.inf, False
        elif flag == 0:
            self._lifted[foot] = now
            self._flew = other == 0 and now - self._lifted[1 - foot] <= _QUIET  # not a foot that is dead
            if stance and self._activity not in (JOG, JUMP):
                self._weigh(stance)
                if self._activity in self._codes:
                    self._activity = self._stepping()
            self._until = max(self._until, now + _QUIET) if self._activity != STILL else self._until
        elif _IN_THE_AIR <= now - self._lifted[foot] <= _QUIET:
            if self._flew:
                self._activity = JUMP if abs(self._lifted[0] - self._lifted[1]) <= _TOGETHER else JOG
                self._evidence[:] = 0
            elif self._activity != JUMP or abs(self._lifted[0] - self._lifted[1]) > _TOGETHER:
                self._activity = self._stepping()  # and not the second foot of a jump's landing
            self._flew = False
            self._until = now + (_BETWEEN_JUMPS if self._activity == JUMP else _QUIET)

    def _weigh(self, stance: Stance) -> None:
        assert self._model
        features = stance_features(stance)
        apart = distances(features, *self._model)
        if np.isfinite(apart).all():
            self.stances += 1
            scores = (apart.min() - apart) / 2
            if apart.min() > len(features) * _UNLIKE**2:  # the nearest means nothing: count it as walking
                self.unlike += 1
                scores = np.where(np.equal(self._codes, WALK), 0, -_MOST_EVIDENCE)
            self._evidence = _MEMORY * self._evidence + scores.clip(-_MOST_EVIDENCE)

    def _stepping(self) -> int:
        return self._codes[int(self._evidence.argmax())]
