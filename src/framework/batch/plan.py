"""From globs or a manifest to the rows of a batch."""

import difflib
import hashlib
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path

import attrs

from framework.errors import InputError, PipelineError, suggest
from framework.nodes.settings import Text
from framework.pipeline.document import Table, read_document
from framework.pipeline.variants import matches, paired, read_manifest

Files = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


@attrs.frozen
class Row:
    """A run to be made. It is named after its `file`; one with an `error` fails without being tried."""

    params: Mapping[str, Text]
    extras: Mapping[str, str] = attrs.field(factory=dict)
    file: Path | None = None
    error: str | None = None

    @property
    def key(self) -> str:
        """What a later batch knows this row by, wherever it stands in the list."""
        values = {
            name: str(self.file) if path_of(value) == self.file else str(value)
            for name, value in self.params.items()
        }
        return hashlib.sha256(ascii(sorted(values.items())).encode()).hexdigest()[:16]


def anchored(value: str | os.PathLike[str]) -> Text:
    """A value whose paths mean the same to a worker in another working folder."""
    folder: Path = getattr(value, "folder", None) or Path()
    return Text.at(os.fspath(value), None, folder.absolute())


def path_of(value: Text) -> Path:
    """The file that an anchored value would name."""
    return Path(os.path.normpath(Path(value.folder or "", os.path.expanduser(value))))  # noqa: PTH111


def declared_params(pipeline: Path) -> list[str]:
    """The names under `params`."""
    root = read_document(pipeline, [])
    if isinstance(root, Table) and isinstance(params := root.get(Text("params")), Table):
        return list(map(str, params))
    from framework.pipeline.loader import load_draft  # which brings numpy, so only for an unusual file

    draft = load_draft(pipeline, {})
    if draft.params:
        return list(map(str, draft.params))
    if draft.problems:
        raise PipelineError(draft.problems)
    raise InputError(
        f"a batch varies params, but {pipeline} declares none. Add one under 'params', such as "
        "'recording', and use it as ${recording}."
    )


def rows_of_globs(
    each: Mapping[str, Files],
    declared: Collection[str],
    is_result: Callable[[Path], bool],
    warn: Callable[[str], None],
) -> list[Row]:
    """A row for each file. Several globs are paired in order."""
    columns = {}
    for name, files in each.items():
        if name not in declared:
            raise InputError(f"cannot vary unknown param '{name}'. {suggest(name, declared)}")
        if isinstance(files, str | os.PathLike):
            columns[name] = _matching(os.fspath(files), is_result, warn)
        else:
            columns[name] = list(map(anchored, files))
        if not columns[name]:
            raise InputError(f"there are no recordings for '{name}'. Name at least one.")
    return [Row(params, file=path_of(next(iter(params.values())))) for params in paired(columns)]


def _matching(pattern: str, is_result: Callable[[Path], bool], warn: Callable[[str], None]) -> list[Text]:
    if (found := matches(pattern)) is None:
        if not pattern or not os.path.lexists(path_of(anchored(pattern))):
            raise InputError(f"no file matches '{pattern}'. Write a pattern such as 'walks/*.csv'.")
        return [anchored(pattern)]
    kept = [value for value in map(anchored, found) if not is_result(path_of(value))]
    if not kept:
        raise InputError(f"{pattern} matches only this batch's own results. Choose another --out.")
    if len(kept) < len(found):
        warn(f"{pattern} also matches this batch's own results, which are left out.")
    return kept


def rows_of_manifest(manifest: Path, declared: Collection[str], warn: Callable[[str], None]) -> list[Row]:
    """A row for each of the manifest's, named after the column that holds the most different files."""
    variants = read_manifest(manifest, declared)
    params = [{name: anchored(v) for name, v in row.params.items() if isinstance(v, str)} for row in variants]
    used = list(dict.fromkeys(name for row in params for name in row))
    if not used:
        raise InputError(f"no row of {manifest} sets a param. Fill in one of: {', '.join(declared)}.")
    unused = {name.casefold(): name for name in declared if name not in used}
    for column in variants[0].extras:
        for near in difflib.get_close_matches(column.partition(" [")[0][:100], unused, n=1, cutoff=0.8):
            warn(f"{manifest}: the column '{column}' sets no param. Did you mean '{unused[near]}'?")
    files = {
        name: sum(map(os.path.lexists, {path_of(row[name]) for row in params if name in row}))
        for name in used
    }
    lead = max(used, key=files.__getitem__)
    rows = []
    for variant, values in zip(variants, params, strict=True):
        if not files[lead]:
            rows.append(Row(values, variant.as_written))
        elif lead in values:
            rows.append(Row(values, variant.as_written, path_of(values[lead])))
        else:  # the pipeline's default would put the results of another recording in this row
            error = f"{variant.label}: '{lead}' is empty. Name a file, or remove the row."
            rows.append(Row(values, variant.as_written, error=error))
    return rows
