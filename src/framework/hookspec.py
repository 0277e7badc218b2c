"""The whole plugin contract.

A plugin is a module named by an entry point in the `framework` group. It implements any of these hooks,
marked with `@framework.hookimpl`. Offer things as `"package.module:Name"`, so that their modules are
imported only when a pipeline uses them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import pluggy

if TYPE_CHECKING:
    from framework.live.profiles import DeviceProfile
    from framework.nodes.base import FileFormat, Node
    from framework.report.builder import Report
    from framework.results.result import Result

API = 1  # rises when the API gains something; a plugin states the least that it needs as `FRAMEWORK_API`

hookspec = pluggy.HookspecMarker("framework")
hookimpl = pluggy.HookimplMarker("framework")


@attrs.frozen(kw_only=True)
class Recipe:
    """For `framework init`: a pipeline file, and a function that fills a folder with samples."""

    doc: str
    pipeline: Path
    write_samples: Callable[[Path], None] | None = None


@hookspec
def framework_nodes() -> Mapping[str, str | type[Node]] | None:
    """Nodes, by the name that follows `uses:`."""


@hookspec
def framework_formats() -> Mapping[str, str | type[FileFormat]] | None:
    """File formats for the `file` node, by name."""


@hookspec
def framework_recipes() -> Mapping[str, str | Recipe] | None:
    """Recipes for `framework init`, by name."""


@hookspec
def framework_devices() -> Mapping[str, str | DeviceProfile] | None:
    """What `framework devices` and `framework emulate` know of a device, by the name of its node."""


@hookspec
def framework_sections() -> Mapping[str, str | Callable[[Report], None]] | None:
    """Functions that add sections to a run's report, by name."""


@hookspec
def framework_run_started(nodes: Mapping[str, Node]) -> None:
    """Called before data flows, with the nodes that will run. An exception becomes a warning."""


@hookspec
def framework_run_finished(result: Result) -> None:
    """Called once the results are written, also after a failure. An exception becomes a warning."""
