"""Model files: versioned JSON that says what it was fitted for and on."""

import contextlib
import hashlib
import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from framework.encoding import detect_encoding
from framework.errors import InputError, explain
from framework.nodes.fitting import Model
from framework.replacing import replace_files
from framework.streams.kinds import Kind
from framework.streams.spec import Channel, Layout, Spec

FORMAT, VERSION = "framework-model", 1
MAX_BYTES = 64 * 1024 * 1024
_NUMBER_LIST = re.compile(r"\[\n((?: +[-+.\deE]+,?\n)+) *\]")


@attrs.frozen(kw_only=True, eq=False)
class Record:
    """A model, with the name of the node that fitted it and the settings that it and its feeders had."""

    model: Model
    uses: str
    settings: Mapping[str, Mapping[str, Any]]
    trials: tuple[str, ...]

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.model.parameters, sort_keys=True).encode()).hexdigest()


def _spec_entry(spec: Spec) -> dict[str, Any]:
    return {
        "kind": spec.kind.name,
        "form": spec.kind.form,
        "rate": spec.rate,
        "side": spec.side,
        "channels": spec.names,
        "units": [channel.unit for channel in spec.channels],
        "types": [channel.type for channel in spec.channels],
        "layout": attrs.asdict(spec.layout) if spec.layout else None,
    }


def _spec(entry: Mapping[str, Any]) -> Spec:
    columns = zip(entry["channels"], entry["units"], entry["types"], strict=True)
    return Spec(
        Kind(entry["kind"], entry["form"]),
        [Channel(str(name), str(unit), type=kind) for name, unit, kind in columns],
        rate=entry["rate"],
        side=entry["side"],
        layout=Layout(**entry["layout"]) if entry["layout"] else None,
    )


def plain_scores(model: Model) -> dict[str, float | str | None]:
    """As JSON can hold them."""
    return {k: v if isinstance(v, str) or math.isfinite(v) else None for k, v in model.scores.items()}


def _text(record: Record) -> str:
    model = record.model
    content = {
        "format": FORMAT,
        "version": VERSION,
        "uses": record.uses,
        "scores": plain_scores(model),
        "scored_on": model.scored_on,
        "warnings": model.warnings,
        "trials": record.trials,
        "recordings": model.recordings,
        "settings": record.settings,
        "sha256": record.digest,
        "parameters": model.parameters,
        "inputs": {port: _spec_entry(spec) for port, spec in model.inputs.items()},
    }
    return _NUMBER_LIST.sub(lambda match: f"[{' '.join(match[1].split())}]", json.dumps(content, indent=2))


def _content(path: Path) -> dict[str, Any]:
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file. Name the model's own file.")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES >> 20} MiB, which no model is. Check the path.")
    text = data.decode(detect_encoding(data), errors="replace")
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        if FORMAT in text[:100]:
            line = getattr(error, "lineno", 1)
            raise _Damaged(f"{path}:{line}: the model is damaged. Run 'framework fit' again.") from error
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path} is not a model file. Name one that 'framework fit' wrote, or a new file.")
    return content


class _Damaged(InputError):
    """It was a model once, so a new fit may replace it."""


def load(path: Path) -> Record:
    """Read a model file, or say what is wrong with it."""
    content = _content(path)
    version = content.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(f"{path} has format version {version}; this framework reads {VERSION}. Upgrade it.")
    try:
        if version != VERSION:
            raise ValueError("no known format version")
        model = Model(
            content["parameters"],
            scores=content["scores"],
            scored_on=str(content["scored_on"]),
            inputs={port: _spec(entry) for port, entry in content["inputs"].items()},
            recordings=tuple(map(str, content.get("recordings", ()))),
            warnings=tuple(map(str, content["warnings"])),
        )
        settings = {node: dict(values) for node, values in content["settings"].items()}
        record = Record(
            model=model, uses=str(content["uses"]), settings=settings, trials=(*content["trials"],)
        )
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({explain(error)}). Run 'framework fit' again.") from error
    if content.get("sha256", record.digest) != record.digest:
        raise InputError(
            f"{path} was changed after it was fitted. Run 'framework fit' again or, to use it as it is now, "
            "remove its 'sha256' line."
        )
    return record


def check_replaceable(path: Path) -> None:
    """Refuse a path at which a new model would destroy something else."""
    with contextlib.suppress(_Damaged):
        if path.exists() and not (path.is_file() and path.stat().st_size == 0):
            _content(path)


def save(records: Mapping[Path, Record]) -> None:
    try:
        replace_files({path: f"{_text(record)}\n".encode() for path, record in records.items()}, durable=True)
    except OSError as error:
        names = ", ".join(map(str, records))
        raise InputError(
            f"cannot write {names}: {error.strerror}. Free space, or name another file."
        ) from error
