"""Nodes that learn from recordings, and what they are given and give."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from framework.errors import InputError
from framework.nodes.base import Node
from framework.nodes.context import Context
from framework.streams.spec import Layout, Spec
from framework.streams.stream import Stream

_SAME_PLACE = 0.5  # mm


@attrs.frozen(eq=False)
class Trial:
    """One recording to fit on. `trial[port]` is the whole stream of an input or a `Teach` port.

    Attributes:
        name: Its key under `fit:`. The recordings of a glob share it.
        streams: Inputs as `step` would get them, and teachers on their own times.
        label: How to name it in a message, as in `training (walk-3.csv)`.
        params: What the trial sets, and the other columns of its manifest row, as text.
    """

    name: str
    streams: Mapping[str, Stream]
    label: str = attrs.field(default=attrs.Factory(lambda self: self.name, takes_self=True), kw_only=True)
    params: Mapping[str, str] = attrs.field(factory=dict, kw_only=True)

    def __getitem__(self, port: str) -> Stream:
        return self.streams[port]


def _as_stored(parameters: Mapping[str, Any]) -> dict[str, Any]:
    def plain(value: object) -> object:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        raise TypeError(f"a model holds numbers, text, lists and dicts, not a {type(value).__name__}")

    stored: dict[str, Any] = json.loads(json.dumps(dict(parameters), default=plain, allow_nan=False))
    return stored


def _scores(scores: Mapping[str, Any]) -> dict[str, float | str]:
    return {
        name: value if isinstance(value, str) else float("nan" if value is None else value)
        for name, value in scores.items()
    }


@attrs.frozen(eq=False)
class Model:
    """What a node has learnt.

    Attributes:
        parameters: Finite numbers, text, `None`, lists and dicts. Arrays become lists, as they do on disk.
        scores: Figures for the user, with units in their names: `{"left RMSE [%BW]": 3.2}`.
        scored_on: Which data the scores come from, such as "the last 40 % of each trial, held out".
        inputs: The spec of each input while fitting. The framework fills in this and the rest.
        recordings: The names of the files that it was fitted on.
        warnings: What was said while fitting.
    """

    parameters: Mapping[str, Any] = attrs.field(converter=_as_stored, repr=False)
    scores: Mapping[str, float | str] = attrs.field(factory=dict, converter=_scores, kw_only=True)
    scored_on: str = attrs.field(default="", kw_only=True)
    inputs: Mapping[str, Spec] = attrs.field(factory=dict, kw_only=True, repr=False)
    recordings: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    warnings: tuple[str, ...] = attrs.field(default=(), kw_only=True)


@attrs.frozen
class Fittable(Node):
    """A node with a model, which `fit` learns and `start` finds as `context.model`.

    Its `describe` has to work without the model.

    Attributes:
        needs_model: If false, the node also runs with no `model:` key, and `context.model` is then `None`.
        run_settings: The settings that `fit` does not depend on. A change to any other brings a warning.
    """

    needs_model: ClassVar[bool] = True
    run_settings: ClassVar[tuple[str, ...]] = ()

    def fit(self, context: Context, trials: Sequence[Trial]) -> Model:
        """Learn from the trials and score on data held out. Raise `InputError` if they cannot teach it.

        The trials have the same input ports and channels, but may differ in rate.
        """
        raise NotImplementedError

    def check_model(self, context: Context, model: Model) -> None:
        """Raise `InputError` unless the model suits `context.inputs`.

        By default each input needs the kind, side, channels, units and layout that it was fitted on.
        """
        for port, spec in context.inputs.items():
            if port not in model.inputs:
                raise InputError(f"it was fitted without the input '{port}'.", port=port)
            if reason := difference(model.inputs[port], spec):
                raise InputError(f"'{port}' was fitted on {reason}.", port=port)


def difference(fitted: Spec, given: Spec) -> str | None:
    """How a stream departs from the one that was fitted on, as 'A, but has B'."""
    if fitted.kind != given.kind:
        return f"a stream of kind {fitted.kind}, but is {given.kind}"
    if fitted.side and given.side and fitted.side != given.side:
        return f"the {fitted.side} side, but is from the {given.side}"
    if len(fitted.channels) != len(given.channels):
        return f"{len(fitted.channels)} channels, but has {len(given.channels)}"
    for old, new in zip(fitted.channels, given.channels, strict=True):
        if (old.name, old.unit) != (new.name, new.unit):
            return f"'{old}', but has '{new}' in its place"
    if fitted.layout and given.layout and not _same_layout(fitted.layout, given.layout):
        return "another layout or size of insole"
    return None


def _same_layout(one: Layout, other: Layout) -> bool:
    shift = np.array([one.x, one.y]) - np.array([other.x, other.y])  # any origin will do
    same_areas = not (one.area and other.area) or np.allclose(one.area, other.area, rtol=0.01)
    return bool(np.ptp(shift, axis=1).max() <= _SAME_PLACE and same_areas)
