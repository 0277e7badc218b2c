"""Pipelines from Python."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from framework.errors import InputError, suggest
from framework.nodes.base import Node
from framework.nodes.settings import Setting
from framework.pipeline.checker import check
from framework.pipeline.draft import Draft, NodeDraft
from framework.pipeline.loader import load_draft
from framework.results.result import Result
from framework.runtime.run import Progress, run
from framework.streams.spec import Spec

_DURATION = Setting(None, type=float | None, unit="s", above=0)


class Pipeline:
    """Nodes, their wiring and the outputs to keep. Mistakes are reported together, by `check` and `run`."""

    def __init__(self) -> None:
        self._draft = Draft()

    @classmethod
    def load(cls, path: str | os.PathLike[str], params: Mapping[str, object] | None = None) -> Self:
        """Read a pipeline file. `params` override the file's, like `--set`."""
        pipeline = cls()
        pipeline._draft = load_draft(Path(path), params or {})
        return pipeline

    def add(
        self,
        name: str,
        uses: str | Node,
        settings: Mapping[str, object] | None = None,
        *,
        inputs: Mapping[str, str] | None = None,
    ) -> Self:
        """Add a node: a registered name with its settings, or a ready `Node`. Inputs are `"node.port"`."""
        if name in self._draft.nodes:
            raise InputError(f"there is a node '{name}' already. Choose another name, or call replace.")
        self._draft.nodes[name] = _node_draft(name, uses, settings, inputs or {})
        return self

    def replace(self, name: str, uses: str | Node, settings: Mapping[str, object] | None = None) -> Self:
        """Put another node in the place of one, keeping the wiring: a file for `Arrays`, say."""
        if name not in self._draft.nodes:
            raise InputError(f"there is no node '{name}'. {suggest(name, self._draft.nodes)}")
        old = self._draft.nodes[name]
        self._draft.nodes[name] = _node_draft(old.name, uses, settings, old.inputs)
        return self

    def output(self, name: str, stream: str) -> Self:
        """Keep the stream `"node.port"` under this name."""
        self._draft.outputs[name] = stream
        return self

    def check(self) -> dict[str, Spec]:
        """The spec of each output, or a `PipelineError` with every mistake. No data flows."""
        return check(self._draft).output_specs()

    def run(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        duration: float | str | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Check and run the pipeline.

        Without `out` the result holds every output as arrays. With it, tables stream to that folder in
        constant memory. `duration` limits the input, in seconds or as `"2 min"`. `progress` is called
        between blocks with the seconds of input read and the share done, or `None` if that is unknown.
        A failure raises `RunError`, whose `result` holds what came before it.
        """
        try:
            limit = _DURATION.convert(duration) or math.inf
        except InputError as error:
            raise InputError(f"the duration {error}") from None
        return run(check(self._draft), None if out is None else Path(out), limit, progress)


def _node_draft(
    name: str, uses: str | Node, settings: Mapping[str, object] | None, inputs: Mapping[str, str]
) -> NodeDraft:
    if not isinstance(uses, str | Node):
        raise InputError(f"node '{name}' needs a registered name or an instance of a Node, not {uses!r}.")
    if settings and isinstance(uses, Node):
        raise InputError(f"node '{name}' is ready-made. Pass its settings to its class instead.")
    return NodeDraft(name, uses, dict(settings or {}), dict(inputs))
