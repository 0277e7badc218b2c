"""New plugin packages, from the templates in this folder."""

import typing

PluginKind = typing.Literal["sensor", "estimator", "feature"]
KINDS: tuple[PluginKind, ...] = typing.get_args(PluginKind)
