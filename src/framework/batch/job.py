"""What passes between a batch and its workers."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from framework.batch.result import BatchRun


@attrs.frozen
class Job:
    """One run. Its paths are absolute, and `index` is a file by which a worker knows the batch's folder."""

    pipeline: Path
    params: Mapping[str, object]
    folder: Path
    index: Path
    redo: bool = False
    formats: tuple[str, ...] = ("csv",)


@attrs.frozen
class Outcome:
    """A run, the channels of its summary outputs as `summary.json` has them, and a failure's traceback."""

    run: BatchRun
    channels: Mapping[str, list[dict[str, Any]]] = attrs.field(factory=dict)
    traceback: str = ""
