"""What a batch returns."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import attrs


@attrs.frozen(kw_only=True)
class BatchRun:
    """One row of `summary.csv`.

    Attributes:
        name: Unique in the batch, and the name of the run's folder.
        status: `complete`; `failed`, for the reason in `error`; or `pending` if the batch was stopped first.
        folder: Its results, which are partial if it failed; `None` if it left none.
        params: What its file or manifest row sets, as it was written.
        extras: The other cells of its manifest row.
        summaries: The values of a complete run, by output and field. An unknown value is `None`.
        reused: Whether the results are those of an earlier batch, since when nothing has changed.
        duration: Seconds of input.
    """

    name: str
    status: Literal["complete", "failed", "pending"] = "pending"
    error: str | None = None
    folder: Path | None = None
    params: Mapping[str, str] = attrs.field(factory=dict)
    extras: Mapping[str, str] = attrs.field(factory=dict)
    summaries: Mapping[str, Mapping[str, Any]] = attrs.field(factory=dict, repr=False)
    warnings: tuple[str, ...] = ()
    reused: bool = False
    duration: float | None = None


@attrs.frozen(kw_only=True)
class BatchResult:
    """The outcome of a batch.

    Attributes:
        status: `complete` if every run is; `stopped` by Ctrl-C; or `partial` if some runs failed.
        runs: In input order.
        summary: The path of `summary.csv`.
        warnings: About the batch as a whole. Each run has its own.
    """

    status: Literal["complete", "stopped", "partial"]
    runs: tuple[BatchRun, ...] = attrs.field(repr=False)
    summary: Path
    warnings: tuple[str, ...] = ()
