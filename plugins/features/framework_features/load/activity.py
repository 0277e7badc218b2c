"""The `activity` node."""

from collections.abc import Sequence

import attrs
import numpy as np

from framework import (
    ACTIVITY,
    COP,
    FORCE,
    Array,
    Channel,
    Context,
    Fittable,
    Input,
    InputError,
    Model,
    Output,
    Signal,
    Spec,
    Trial,
)
from framework_features.load.recognition import (
    ACTIVITIES,
    WALK,
    Recogniser,
    discriminant,
    distances,
    stance_features,
)
from framework_features.load.settings import threshold_setting
from framework_features.load.stances import StanceFinder, feet_of

_TAUGHT = ("walk", "stairs_up", "stairs_down")
_FEWEST = 8  # stances of each


def _columns(vgrf: Array, cop: Array | None, places: list[int]) -> list[Array]:
    """For each foot, its force and perhaps how far towards the toes it bears."""
    return [
        vgrf[:, [foot]] if cop is None else np.column_stack((vgrf[:, foot], cop[:, places[foot]]))
        for foot in (0, 1)
    ]


def _places(context: Context) -> list[int]:
    cop = context.inputs.get("cop")
    return [cop.index(f"{foot}_y") for foot in feet_of(context.inputs["vgrf"], "vgrf")] if cop else []


@attrs.frozen
class _State:
    context: Context
    recognise: Recogniser
    places: list[int]


@attrs.frozen
class Activity(Fittable):
    """What the wearer is doing: still, walk, jog or jump by rule, and stairs once it is fitted.

    A step with a flight is jogging, and both feet leaving together is a jump. The answer comes as a step
    ends, so it is about a step late. To add stairs, give it a 'model' and trials named walk, stairs-up and
    stairs-down.
    """

    needs_model = False

    threshold: float = threshold_setting("80 N")

    vgrf = Input(FORCE, doc="The vertical force on both feet; the walking model is good enough.")
    cop = Input(COP, optional=True, doc="Their centres of pressure, which help to tell stairs.")
    activity = Output(ACTIVITY, doc=f"Flags: {', '.join(ACTIVITIES)}. Sitting counts as still.")

    def describe(self, context: Context) -> Spec:
        spec = context.inputs["vgrf"]
        if len(feet_of(spec, "vgrf")) != 2:
            raise InputError(
                "only both feet show a flight. Wire a force with 'left' and 'right'.", port="vgrf"
            )
        _places(context)
        flags = [
            Channel(name, type="flag", doc=f"1 during: {name.replace('_', ' ')}.") for name in ACTIVITIES
        ]
        return Spec(ACTIVITY, flags, rate=spec.rate, max_gap=spec.max_gap)

    def check_model(self, context: Context, model: Model) -> None:
        super().check_model(context, model)
        if "cop" in model.inputs and "cop" not in context.inputs:
            raise InputError("it was fitted with the input 'cop', which is not wired.")

    def fit(self, context: Context, trials: Sequence[Trial]) -> Model:
        early: dict[int, list[Array]] = {}
        late: dict[int, list[Array]] = {}
        for trial in trials:
            if (name := trial.name.casefold().replace("-", "_")) in _TAUGHT:
                cop = trial["cop"].values if "cop" in trial.streams else None
                for values in _columns(trial["vgrf"].values, cop, _places(context)):
                    stances = StanceFinder(self.threshold, values.shape[1]).add(trial["vgrf"]["time"], values)
                    rows = [row for row in map(stance_features, stances) if np.isfinite(row).all()]
                    early.setdefault(ACTIVITIES.index(name), []).extend(rows[: round(0.6 * len(rows))])
                    late.setdefault(ACTIVITIES.index(name), []).extend(rows[round(0.6 * len(rows)) :])
        if WALK not in early or len(early) < 2:
            raise InputError(
                "to learn stairs it needs a trial named 'walk', and one named 'stairs-up' or 'stairs-down'. "
                "Add them under 'fit', or remove this node's 'model' to go by the rules alone."
            )
        codes = sorted(early)
        for code in codes:
            if (count := len(early[code]) + len(late[code])) < _FEWEST:
                raise InputError(
                    f"found {count} steps in the trial '{ACTIVITIES[code].replace('_', '-')}', and it takes "
                    f"{_FEWEST}. Record a whole flight of stairs, or 10 s of walking."
                )
        tried = discriminant({code: np.array(early[code]) for code in codes})
        scores = {}
        for index, code in enumerate(codes):
            found = np.array(
                [distances(row, tried["centres"], tried["whitening"]).argmin() for row in late[code]]
            )
            scores[f"{ACTIVITIES[code]} steps recognised, of {len(found)} [%]"] = 100 * np.mean(
                found == index
            )
        whole = discriminant({code: np.array(early[code] + late[code]) for code in codes})
        return Model(
            whole, scores=scores, scored_on="the last 40 % of steps, held out; it is then fitted on all"
        )

    def start(self, context: Context) -> _State:
        stairs = context.model.parameters if context.model else None
        recognise = Recogniser(self.threshold, 1 + ("cop" in context.inputs), stairs)
        return _State(context, recognise, _places(context))

    def step(self, state: _State, vgrf: Signal, cop: Signal | None) -> Signal:
        feet = _columns(vgrf.values, None if cop is None else cop.values, state.places)
        codes = state.recognise(vgrf.time, feet)
        unknown = np.isnan(vgrf.values).any(axis=1, keepdims=True)
        return Signal(vgrf.time, np.where(unknown, np.nan, np.eye(len(ACTIVITIES))[codes]))

    def finish(self, state: _State) -> None:
        recognise = state.recognise
        if recognise.unlike > max(_FEWEST, recognise.stances / 4):
            state.context.warn(
                f"{recognise.unlike} of {recognise.stances} steps are unlike any that it was fitted on, and "
                "count as walking. To tell stairs, fit it on this wearer and these insoles."
            )
