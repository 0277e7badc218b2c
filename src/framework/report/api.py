"""Writing the report of a run or of a batch."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from framework.batch.folder import read_index
from framework.errors import InputError
from framework.registry import Registry
from framework.report import cohort, single
from framework.report.builder import Contents
from framework.report.results import Results, damaged, open_results
from framework.results.claiming import INDEX, SUMMARY, holds_batch, sole_use
from framework.results.report_file import REPORT, check_report, save_report

Warn = Callable[[str], None]
Progress = Callable[[str, float], None]


def _ignore(message: str) -> None:
    pass


def write_report(folder: str | os.PathLike[str], *, plugins: Iterable[str | os.PathLike[str]] = ()) -> Path:
    """Write `report.html` into the result folder of a run or a batch, and return its path.

    `plugins` are Python files whose sections count besides those of installed plugins. A section that fails
    is named in the report, and its outputs get generic plots.
    """
    return build(Path(folder), registry_with(plugins))


def registry_with(plugins: Iterable[str | os.PathLike[str]]) -> Registry:
    registry = Registry()
    for path in [plugins] if isinstance(plugins, str | os.PathLike) else plugins:
        registry.add_file(Path(path))
    return registry


def build(folder: Path, registry: Registry, warn: Warn = _ignore, progress: Progress | None = None) -> Path:
    """`warn` hears of what could not be shown, and `progress` of each run of a batch."""
    if (folder / SUMMARY).is_file() and not holds_batch(folder):
        _run(folder, registry, warn)
    elif (folder / INDEX).is_file():
        _batch(folder, registry, warn, progress)
    else:
        remedy = "Name the folder that 'framework run' or 'framework batch' wrote."
        if (folder / "results" / SUMMARY).is_file():
            remedy = f"Did you mean {folder / 'results'}?"
        problem = "holds no results" if folder.is_dir() else "is no folder"
        raise InputError(f"{folder} {problem}. {remedy}")
    return folder / REPORT


@contextlib.contextmanager
def _held(folder: Path, index: str) -> Iterator[None]:
    """Keep runs out, so that the results cannot change under their report."""
    with sole_use(folder):
        check_report(folder)
        try:
            yield
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise damaged(folder / index) from error


def _run(folder: Path, registry: Registry, warn: Warn) -> tuple[Results, Contents]:
    with _held(folder, SUMMARY):
        results = open_results(folder)
        contents = single.gather(results, registry)
        save_report(folder, single.compose(results, contents).html())
    for message in (*results.doubts, *contents.failures):
        warn(message)
    return results, contents


def _batch(folder: Path, registry: Registry, warn: Warn, progress: Progress | None) -> None:
    with _held(folder, INDEX):
        if not (index := read_index(folder)):
            raise damaged(folder / INDEX)
        if index["status"] == "running":
            raise InputError(
                f"the batch in {folder} has not finished, or was killed. Run it again to resume."
            )
        members = [cohort.Member(entry, warnings=list(entry["warnings"])) for entry in index["runs"]]
        pipeline = None
        for done, member in enumerate(members):
            name = Path(member.entry["name"]).name
            if progress:
                progress(name, done / len(members))
            if not member.entry["folder"]:
                continue
            try:
                results, contents = _run(folder / name, registry, _ignore)
            except (InputError, OSError) as error:
                member.problem = f"it has no report, and its numbers are left out: {error}"
                unshown = [member.problem]
            else:
                _enrol(member, results, contents)
                pipeline = pipeline or results.summary["provenance"]["pipeline"]
                unshown = [*results.doubts, *contents.failures]
            for message in unshown:
                warn(f"{name}: {message}")
        save_report(folder, cohort.compose(folder.resolve().name, index, members, pipeline).html())


def _enrol(member: cohort.Member, results: Results, contents: Contents) -> None:
    member.has_report = True
    member.warnings += [*contents.warnings, *results.doubts, *contents.failures]
    if member.entry["status"] == results.summary["status"] == "complete":
        member.headlines = {(s.title, h.label, h.unit): h for s in contents.sections for h in s.headlines}
        for output in results.outputs:
            if output.spec.kind.form == "summary":
                values = output.read()
                member.values |= {(output.name, c): values[c.name] for c in output.spec.channels}
