"""From trials to what a network can learn from: IMU samples, each with the teacher's word on it."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from framework import Array, InputError, Signal, Spec, Stream, Trial
from framework_estimators.flags import runs
from framework_estimators.imu_checks import AXES
from framework_estimators.swing.mounting import Mounting, Movement
from framework_estimators.swing.ports import (
    LONGEST_SWING,
    SHORTEST_STANCE,
    SHORTEST_SWING,
    input_rate,
    whole_rows,
)
from framework_estimators.swing.watch import Watch

_FEWEST_SWINGS = 5
_LISTLESS = 0.25  # no swing peaks below this share of the usual rate of turn
_HELD_OUT = 4  # one part in this many


@attrs.frozen(eq=False)
class Lesson:
    """One trial. `swing` is 1, 0 or unknown at each sample of the IMU."""

    label: str
    rate: float
    time: Array
    values: Array
    swing: Array

    def __getitem__(self, rows: slice) -> "Lesson":
        return Lesson(self.label, self.rate, self.time[rows], self.values[rows], self.swing[rows])

    @property
    def onsets(self) -> NDArray[np.intp]:
        """The rows at which a swing begins."""
        return np.flatnonzero((np.diff(self.swing) == 1) & np.isfinite(self.values[1:]).all(axis=1)) + 1


def _held(teacher: Stream, time: Array) -> Array:
    """The teacher's latest value at each time, unless that is stale."""
    spec, own = teacher.spec, np.concatenate(([-np.inf], teacher["time"]))
    latest = own.searchsorted(time + 1e-9, "right") - 1
    stale = time - own[latest] > spec.longest_step
    return np.where(stale, np.nan, np.concatenate(([np.nan], teacher.values[:, 0]))[latest])


def _without_chatter(swing: Array, rate: float) -> Array:
    for value, shortest in ((0, SHORTEST_STANCE), (1, SHORTEST_SWING)):
        for start, stop in runs(swing == value):
            enclosed = start and stop < len(swing) and swing[start - 1] == swing[stop] == 1 - value
            if enclosed and stop - start < shortest * rate:
                swing[start:stop] = 1 - value
    return swing


def _speed(lesson: Lesson, axes: Sequence[str]) -> Array:
    return np.asarray(np.linalg.norm(lesson.values[:, [name.startswith("gyr") for name in axes]], axis=1))


def _unteach_sitting(lessons: Sequence[Lesson], axes: Sequence[str], warn: Callable[[str], None]) -> None:
    """A foot also loses contact when its owner sits or shifts weight: for long, or with the leg still."""
    spans = [
        (lesson, slice(start, stop), float(speed[start:stop].max()))
        for lesson in lessons
        for speed in [_speed(lesson, axes)]
        for start, stop in runs(lesson.swing == 1)
    ]
    peaks = [peak for _, _, peak in spans if peak > 0]
    least, seconds = _LISTLESS * float(np.median(peaks)) if peaks else 0, []
    for lesson, rows, peak in spans:
        length, whole = (rows.stop - rows.start) / lesson.rate, rows.start and rows.stop < len(lesson.time)
        if length > LONGEST_SWING or (whole and peak < least):
            lesson.swing[rows] = 0
            seconds.append(length)
    if seconds:
        warn(
            f"the foot is unloaded for over {LONGEST_SWING:g} s, or with the leg nearly still, for "
            f"{sum(seconds):.1f} s in all. That is taught as no swing, which is right for sitting."
        )


def _some(labels: Sequence[str]) -> str:
    return f"trial {labels[0]}" + (f" and {len(labels) - 1} more" if len(labels) > 1 else "")


def read_lessons(trials: Sequence[Trial], axes: Sequence[str], warn: Callable[[str], None]) -> list[Lesson]:
    """A lesson from each trial that can teach. Whatever is odd about the IMU or the teacher is said."""
    lessons = []
    constant: dict[str, list[str]] = {"1": [], "0": [], "unknown": []}
    faults: dict[str, tuple[str, list[str]]] = {}
    for trial in trials:
        imu, teacher = trial["imu"], trial["contact"]
        if imu.spec.side and teacher.spec.side and imu.spec.side != teacher.spec.side:
            raise InputError(
                f"the IMU is on the {imu.spec.side} leg, but the teacher is under the {teacher.spec.side} "
                "foot. Teach from the same side.",
                port="contact",
            )
        rate, time = input_rate(imu.spec, "imu"), imu["time"]
        values = whole_rows(imu.values, [imu.spec.index(name) for name in axes])
        for message in _faults(imu.spec, Signal(time, values), axes):
            faults.setdefault(message[:20], (message, []))[1].append(trial.label)
        contact = _held(teacher, time)
        levels = np.unique(contact[np.isfinite(contact)])
        if len(levels) < 2:
            constant[f"{levels[0]:.0f}" if len(levels) else "unknown"].append(trial.label)
        if 1 in levels:
            lessons.append(Lesson(trial.label, rate, time, values, _without_chatter(1 - contact, rate)))
    if sum(map(len, constant.values())) == len(trials):
        found = " or ".join(level for level, labels in constant.items() if labels)
        raise InputError(
            f"the teacher never changes in {_some([t.label for t in trials])}: its contact is always "
            f"{found}. Check the switch and its cable, that it shares the IMU's clock, and that the wearer "
            "walked.",
            port="contact",
        )
    _unteach_sitting(lessons, axes, warn)
    if (count := sum(len(lesson.onsets) for lesson in lessons)) < _FEWEST_SWINGS:
        raise InputError(
            f"the teacher shows {count} swings while the IMU has values, and at least {_FEWEST_SWINGS} are "
            "needed. Record a minute of walking.",
            port="contact",
        )
    for message, labels in faults.values():
        warn(f"{_some(labels)}: {message}")
    for level, labels in constant.items():
        if labels:
            fate = (
                "It is taught as no swing, which is right for standing" if level == "1" else "It is left out"
            )
            warn(f"the teacher never changes in {_some(labels)}: its contact is always {level}. {fate}.")
    _check_polarity(lessons, axes, warn)
    return lessons


def _faults(spec: Spec, imu: Signal, axes: Sequence[str]) -> list[str]:
    said: list[str] = []
    watch = Watch(
        attrs.evolve(spec, channels=[spec.channels[spec.index(name)] for name in axes]), said.append
    )
    watch.add(imu)
    watch.finish()
    return said


def _check_polarity(lessons: Sequence[Lesson], axes: Sequence[str], warn: Callable[[str], None]) -> None:
    speed = np.concatenate([_speed(lesson, axes) for lesson in lessons])
    swing = np.where(np.isfinite(speed), np.concatenate([lesson.swing for lesson in lessons]), np.nan)
    if (swing == 0).any() and speed[swing == 0].mean() > speed[swing == 1].mean():
        warn(
            "the leg turns faster while the teacher shows contact than while it shows swing. The teacher may "
            "be inverted (it must read 1 on the ground), under the other foot, or on another clock."
        )


def common_mounting(trials: Sequence[Trial], warn: Callable[[str], None]) -> Mounting | None:
    """The mounting over all trials, from every axis that they have. Those that depart from it are named."""
    axes = [name for name in AXES if name in trials[0]["imu"].spec.names]
    together, each = Movement(axes), {}
    for trial in trials:
        values, alone = np.column_stack([trial["imu"][name] for name in axes]), Movement(axes)
        for movement in (together, alone):
            movement.add(values[np.isfinite(values).all(axis=1)], input_rate(trial["imu"].spec, "imu"))
        each[trial.label] = alone.mounting()
    found = {label: own for label, own in each.items() if own}
    if found:  # the mean of two mountings is neither of them
        rows = [own.values for own in found.values()]
        usual = Mounting({name: float(np.median([row[name] for row in rows])) for name in rows[0]})
        if odd := {label: reason for label, own in found.items() if (reason := usual.departure(own))}:
            warn(
                f"the sensor seems mounted differently in {_some(list(odd))} than in the rest: "
                f"{next(iter(odd.values()))}. Fit on recordings with one mounting."
            )
    return together.mounting()


def usual_time(lessons: Sequence[Lesson], swing: bool) -> float:
    """The median length in seconds of the teacher's whole swings, or stances; 0 if there is none."""
    times = [
        (stop - start) / lesson.rate
        for lesson in lessons
        for start, stop in runs(lesson.swing == swing)
        if start and stop < len(lesson.swing) and lesson.swing[start - 1] == lesson.swing[stop] == (not swing)
    ]
    return float(np.median(times)) if times else 0.0


def split(lessons: Sequence[Lesson]) -> tuple[list[Lesson], list[Lesson], str]:
    """Lessons to learn from, lessons to score on, and what the second are in words."""
    if count := len(lessons) // _HELD_OUT:
        taught, held = list(lessons[:-count]), list(lessons[-count:])
        if all(any(len(lesson.onsets) for lesson in part) for part in (taught, held)):
            return taught, held, f"the last {count} of {len(lessons)} trials"
    taught, held = [], []
    for lesson in lessons:
        onsets = lesson.onsets
        cut = len(lesson.time) * (_HELD_OUT - 1) // _HELD_OUT
        if len(onsets):  # walking may fill only a part of a recording
            cut = max(0, onsets[len(onsets) * (_HELD_OUT - 1) // _HELD_OUT] - round(0.4 * lesson.rate))
        taught.append(lesson[:cut])
        held.append(lesson[cut:])
    return taught, held, f"the last quarter of {'the' if len(lessons) == 1 else 'each'} trial's steps"
