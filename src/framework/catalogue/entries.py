"""Nodes, formats and recipes as plain data. `framework plugins` and the node reference both show this."""

import inspect
import json
import math
import os
import typing
from pathlib import Path
from typing import Any

import attrs

from framework.errors import InputError, explain, suggest
from framework.nodes.base import Node, Source
from framework.nodes.fitting import Fittable
from framework.nodes.ports import Inlet, Input, Output, Teach, ports_of
from framework.nodes.settings import Setting, settings_of, written_value
from framework.pipeline.plugins import registry_for
from framework.registry import CATEGORIES, Offer

IDENTITY = {"format": "framework-plugins", "version": 1}
Entry = dict[str, Any]


def list_plugins(
    name: str | None = None, *, pipeline: str | os.PathLike[str] | None = None
) -> dict[str, Any]:
    """The nodes, formats and recipes on offer, or those called `name`, as `framework plugins --json` prints.

    With a `pipeline`, its own nodes are included, which runs the files under its `plugins`.
    """
    registry = registry_for(pipeline)
    found: dict[str, Any] = {**IDENTITY, "plugins": dict(registry.versions)}
    warnings = [*registry.failures, *registry.clashes()]
    for category in CATEGORIES:
        entries = found[f"{category}s"] = {}
        for key, offer in registry.offers(category).items():
            if name in (None, key, offer.name, offer.full_name):
                try:
                    entries[key] = entry(offer)
                except InputError as error:
                    entries[key] = {"plugin": offer.plugin, "error": str(error)}
                    warnings.append(str(error))
    if name is not None and not any(found[f"{category}s"] for category in CATEGORIES):
        known = (key for category in CATEGORIES for key in registry.offers(category))
        own = "" if pipeline else " For a pipeline's own node, add --pipeline FILE."
        broken = "".join(f" It may belong to a broken plugin: {failure}" for failure in registry.failures)
        raise InputError(f"no node, format or recipe is called '{name}'. {suggest(name, known)}{own}{broken}")
    return found | {"warnings": warnings}


def entry(offer: Offer) -> Entry:
    """All that a user needs to know of an offer, or an `InputError` if it does not load."""
    found = offer.load()
    try:
        doc = inspect.cleandoc(found.doc if offer.category == "recipe" else found.__doc__ or "")
        about = {"plugin": offer.plugin, "error": None, "doc": doc}
        about |= _node(found) if offer.category == "node" else {}
        json.dumps(about, allow_nan=False)
    except Exception as error:  # one plugin's odd declaration must not stop the list, the schema or `init`
        message = f"the {offer.category} '{offer.full_name}' cannot be described: {explain(error)}"
        raise InputError(message) from error
    return about


def _node(node: type[Node]) -> Entry:
    return {
        "source": issubclass(node, Source),
        "live": issubclass(node, Source) and node.live,
        "whole_recording": node.whole_recording,
        "streaming_counterpart": node.streaming_counterpart,
        "fittable": issubclass(node, Fittable),
        "needs_model": issubclass(node, Fittable) and node.needs_model,
        "inputs": {name: _inlet(port) for name, port in ports_of(node, Input).items()},
        "teach": {name: _inlet(port) for name, port in ports_of(node, Teach).items()},
        "outputs": {
            name: {"kind": port.kind and port.kind.name, "like": port.like, "doc": port.doc}
            for name, port in ports_of(node, Output).items()
        },
        "settings": {name: _setting(info) for name, info in settings_of(node).items()},
    }


def _inlet(port: Inlet) -> Entry:
    return {
        "kinds": [kind.name for kind in port.kinds],
        "optional": port.optional,
        "side": port.side,
        "channels": list(port.channels),
        "units": list(port.units),
        "doc": port.doc,
    }


def _setting(info: Setting) -> Entry:
    default = info.default
    if hasattr(default, "takes_self"):  # an attrs.Factory
        default = None if default.takes_self else default.factory()
    return {
        "required": info.required,
        "default": None if default is attrs.NOTHING else written_value(default, info.unit, Path.as_posix),
        "unit": info.unit or None,
        "choices": _choices(info.type),
        "only_choices": _only_choices(info.type),
        **{
            name: limit if limit is not None and math.isfinite(limit) else None
            for name, limit in (("above", info.above), ("at_least", info.at_least), ("at_most", info.at_most))
        },
        "doc": info.doc,
    }


def _choices(wanted: Any) -> list[Any]:
    """The literal values of a type, however deep in unions, lists and mappings."""
    args = typing.get_args(wanted)
    if typing.get_origin(wanted) is typing.Literal:
        return [arg if isinstance(arg, str | int) else str(arg) for arg in args]
    return list(dict.fromkeys(choice for arg in args for choice in _choices(arg)))


def _only_choices(wanted: Any) -> bool:
    parts = [arg for arg in typing.get_args(wanted) if arg not in (type(None), ...)]
    return typing.get_origin(wanted) is typing.Literal or (bool(parts) and all(map(_only_choices, parts)))
