"""The plugins that a pipeline names under `plugins`."""

import os
from pathlib import Path

from framework.errors import InputError, PipelineError, Problem
from framework.pipeline.building import require_file
from framework.pipeline.draft import Draft
from framework.pipeline.loader import load_draft
from framework.registry import Registry


def add_plugins(draft: Draft, registry: Registry) -> list[Problem]:
    """Run each file once, and give a problem for each that fails."""
    problems = []
    for path, place in dict(draft.plugins).items():
        try:
            require_file(path)
            registry.add_file(path)
        except InputError as error:
            problems.append(Problem(str(error), place))
    return problems


def registry_for(pipeline: str | os.PathLike[str] | None) -> Registry:
    """The installed plugins and a pipeline's own. Its other mistakes are no obstacle."""
    registry = Registry()
    if pipeline and (problems := add_plugins(load_draft(Path(pipeline), {}), registry)):
        raise PipelineError(problems)
    return registry
