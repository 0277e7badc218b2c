"""Pipelines from Python."""

import contextlib
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Self

import attrs

from framework.errors import InputError, PipelineError, suggest
from framework.fitting import fitter
from framework.fitting.trials import PathLike, Takes, plan_replays, plan_trials
from framework.nodes.base import Node
from framework.nodes.fitting import Model
from framework.nodes.settings import Setting
from framework.pipeline.checker import check, check_live_sources
from framework.pipeline.draft import Draft, NodeDraft
from framework.pipeline.loader import load_draft
from framework.results.report_file import check_report
from framework.results.result import Result
from framework.runtime.graph import Graph
from framework.runtime.monitor import Monitor
from framework.runtime.pushing import Pushed, RunningPipeline
from framework.runtime.run import Progress, run
from framework.streams.spec import Spec
from framework.streams.stream import Stream

_DURATION = Setting(None, type=float | None, unit="s", above=0)


class Pipeline:
    """Nodes, their wiring and the outputs to keep. Mistakes are reported together, by `check` and `run`."""

    def __init__(self) -> None:
        self._draft = Draft()
        self._params: Mapping[str, object] = {}
        self._edited: set[str] = set()  # nodes that are not as the file has them

    @classmethod
    def load(cls, path: str | os.PathLike[str], params: Mapping[str, object] | None = None) -> Self:
        """Read a pipeline file. `params` override the file's, like `--set`."""
        pipeline = cls()
        pipeline._params = dict(params or {})
        pipeline._draft = load_draft(Path(path), pipeline._params)
        return pipeline

    def add(
        self,
        name: str,
        uses: str | Node,
        settings: Mapping[str, object] | None = None,
        *,
        inputs: Mapping[str, str] | None = None,
        teach: Mapping[str, str] | None = None,
        model: str | os.PathLike[str] | None = None,
        trials: Sequence[str] = (),
    ) -> Self:
        """Add a node: a registered name with its settings, or a ready `Node`. Inputs are `"node.port"`.

        The rest is as in a pipeline file, but that without a `model` file the model stays in memory.
        """
        if name in self._draft.nodes:
            raise InputError(f"there is a node '{name}' already. Choose another name, or call replace.")
        wiring = NodeDraft(name, None, {}, dict(inputs or {}), dict(teach or {}), model, tuple(trials))
        self._draft.nodes[name] = _using(wiring, uses, settings)
        self._edited.add(name)
        return self

    def replace(self, name: str, uses: str | Node, settings: Mapping[str, object] | None = None) -> Self:
        """Put another node in the place of one, keeping the wiring: a file for `Arrays`, say."""
        if name not in self._draft.nodes:
            raise InputError(f"there is no node '{name}'. {suggest(name, self._draft.nodes)}")
        self._draft.nodes[name] = _using(self._draft.nodes[name], uses, settings)
        self._edited.add(name)
        return self

    def output(self, name: str, stream: str) -> Self:
        """Keep the stream `"node.port"` under this name."""
        self._draft.outputs[name] = stream
        return self

    def check(self) -> dict[str, Spec]:
        """The spec of each output, or a `PipelineError` with every mistake. No data flows."""
        return check(self._draft).output_specs()

    def fit(
        self,
        trials: Mapping[str, Mapping[str, object]] | None = None,
        *,
        manifest: str | os.PathLike[str] | None = None,
        progress: fitter.FitProgress | None = None,
        replay: Takes | None = None,
    ) -> dict[str, Model]:
        """Fit each fittable node and save its model. If any fails, every file stays as it was.

        `trials` or a `manifest` take the place of the file's `fit` section. A trial sets params or, by a
        node's name, gives a source to put in its place: `{"walking": {"insoles": Arrays(...)}}`.
        `progress` is called with what is being done and the share of the work behind it.
        `replay` puts takes in the place of live sources: one, several, or those of each trial by its name.
        """
        if self._draft.problems:
            raise PipelineError(self._draft.problems)
        if trials and manifest:
            raise InputError("give trials or a manifest, not both.")
        if replay and manifest:
            raise InputError("give takes to replay or a manifest, not both.")
        if replay:
            plans = plan_replays(self._draft, trials or self._draft.trials, replay)
        else:
            plans = plan_trials(
                self._draft, trials or self._draft.trials, Path(manifest) if manifest else None
            )
        records = fitter.fit(self._draft, plans, self._redraft, progress)
        for name, record in records.items():
            self._draft.nodes[name].fitted = record
        unused = [
            f"the trials set '{name}' themselves, so the value given was not fitted on; see 'fit'."
            for name, value in self._params.items()
            if all(name in plan.variant.params for plan in plans)
            and not any(str(value) in map(str, params.values()) for params in self._draft.trials.values())
        ]
        return {
            name: attrs.evolve(record.model, warnings=(*record.model.warnings, *unused))
            for name, record in records.items()
        }

    def _redraft(self, changes: Mapping[str, object]) -> Draft:
        """This pipeline under other params, or with other sources."""
        sources = {name: value for name, value in changes.items() if isinstance(value, Node)}
        params = {name: value for name, value in changes.items() if name not in sources}
        if params and not self._draft.path:
            raise InputError(f"'{next(iter(params))}' must be a source: only a pipeline file has params.")
        draft = load_draft(self._draft.path, {**self._params, **params}) if self._draft.path else Draft()
        draft.nodes |= {name: node for name, node in self._draft.nodes.items() if name in self._edited}
        for name, source in sources.items():
            if name not in draft.nodes:
                raise InputError(f"there is no node '{name}'. {suggest(name, draft.nodes)}")
            draft.nodes[name] = _using(draft.nodes[name], source, None)
        return draft

    def run(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        duration: float | str | None = None,
        progress: Progress | None = None,
        formats: Sequence[str] = ("csv",),
        record: PathLike | None = None,
        replay: PathLike | None = None,
        arm: bool = False,
        report: bool = False,
        view: Callable[[str], object] | None = None,
    ) -> Result:
        """Check and run the pipeline.

        Without `out` the result holds every output as arrays. With it, tables stream to that folder in
        constant memory. `duration` limits the input, in seconds or as `"2 min"`. `progress` is called
        between blocks with the seconds of input read and the share done, or `None` if that is unknown.
        A failure raises `RunError`, whose `result` holds what came before it. `formats` are those of the
        tables: any of `csv`, `parquet` and `mot`.

        `record` writes the live sources to a new MCAP file, and `replay` puts such a file in their place.
        Sinks act on the world only with `arm`, and only on live data.

        `report` adds `report.html` to `out`. `view`, such as `print`, is called with the address of a live
        view, for which recordings are played at real time.
        """
        limit = duration_limit(duration)
        graph = check(self._draft, replay=_path(replay))
        if report:
            if out is None:
                raise InputError("a report is made from a result folder. Give 'out' too.")
            check_report(Path(out))
        with viewing(graph, view) as monitor:
            result = run(
                graph,
                _path(out),
                limit,
                progress,
                formats=formats,
                record=_path(record),
                arm=arm,
                pace=bool(view),
                monitor=monitor,
            )
        if report and out is not None:
            from framework.report.api import build

            said = list(result.warnings)
            build(Path(out), graph.registry, said.append)
            result = attrs.evolve(result, warnings=tuple(said))
        return result

    def start(
        self, streams: Mapping[str, Spec], callback: Callable[[str, Stream], object] | None = None
    ) -> RunningPipeline:
        """Check the pipeline and start a run that the caller pushes blocks into.

        `streams` gives the spec of each `"node.port"` that will be pushed; for this run they take the place
        of those nodes, if there are any. `callback` gets the name and the new rows of an output as soon as
        there are some. Without one, they wait to be iterated over.
        """
        if not (streams and isinstance(streams, Mapping)):
            raise InputError("name the streams that will be pushed, as in start({'walk.left': spec}).")
        by_node: dict[str, dict[str, Spec]] = {}
        for name, spec in streams.items():
            if not isinstance(name, str) or name.count(".") != 1:
                raise InputError(f"{name!r} must name a stream as 'node.port'.")
            if not isinstance(spec, Spec):
                raise InputError(f"'{name}' needs a Spec, such as stream.spec, not a {type(spec).__name__}.")
            node, port = name.split(".")
            by_node.setdefault(node, {})[port] = spec
        pushed = {node: NodeDraft(node, Pushed(specs)) for node, specs in by_node.items()}
        draft = attrs.evolve(self._draft, nodes=self._draft.nodes | pushed)
        return RunningPipeline(check(draft), streams, callback)

    def record(self, path: PathLike, *, duration: float | str | None = None) -> Result:
        """Record a take of every live source, teachers included, and compute nothing. It needs no model."""
        return run(check_live_sources(self._draft), None, duration_limit(duration), record=Path(path))


@contextlib.contextmanager
def viewing(graph: Graph, announce: Callable[[str], object] | None) -> Iterator[Monitor]:
    """A monitor to run the graph with. With `announce`, a live view of it is served meanwhile."""
    monitor = Monitor()
    with contextlib.ExitStack() as held:
        if announce is not None and not graph.unfitted:
            from framework.view.server import serving

            if not callable(announce):
                raise InputError("'view' is a function that takes the page's address, such as print.")
            held.enter_context(serving(graph, monitor, announce))
        yield monitor


def duration_limit(duration: float | str | None) -> float:
    """In seconds."""
    try:
        return _DURATION.convert(duration) or math.inf
    except InputError as error:
        raise InputError(f"the duration {error}") from None


def _path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(path)


def _using(old: NodeDraft, uses: str | Node, settings: Mapping[str, object] | None) -> NodeDraft:
    name = old.name
    if not isinstance(uses, str | Node):
        raise InputError(f"node '{name}' needs a registered name or an instance of a Node, not {uses!r}.")
    if settings and isinstance(uses, Node):
        raise InputError(f"node '{name}' is ready-made. Pass its settings to its class instead.")
    return attrs.evolve(old, uses=uses, settings=dict(settings or {}), fitted=None)
