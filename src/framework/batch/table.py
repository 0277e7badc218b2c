"""The cohort's table, `summary.csv`."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from framework.batch.job import Outcome
from framework.batch.result import BatchRun

_OWN = ("run", "status", "error", "warnings")
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_HIDDEN_FORMULA = re.compile(r'([;\t\r\n][ "]*)(?=[-+=@])')

Column = dict[str, Any]


def safe(text: str) -> str:
    """Text with an apostrophe wherever a spreadsheet would see a formula start. Numbers stay numbers."""
    if _NUMBER.fullmatch(text):
        return text
    first = unicodedata.normalize("NFKC", text.lstrip()[:1])
    text = _HIDDEN_FORMULA.sub(r"\1'", text)  # in some countries, spreadsheets split cells at semicolons
    return "'" + text if first.startswith(("=", "+", "-", "@")) else text


def columns_of(outcomes: Sequence[Outcome]) -> list[Column]:
    """Each column's `heading`, and its `role` and `name`: where a run holds its value."""
    own = [{"heading": name, "role": "run", "name": name} for name in _OWN]
    values = {}
    for outcome in outcomes:
        for output, channels in outcome.channels.items():
            for channel in channels:
                heading = f"{output}.{channel['name']}" + (f" [{channel['unit']}]" if channel["unit"] else "")
                values[heading] = {"heading": heading, "role": "summary", "output": output, **channel}
    taken = {heading.partition(" [")[0] for heading in (*_OWN, *values)}
    given = []
    for role in ("params", "extras"):
        for name in dict.fromkeys(name for outcome in outcomes for name in getattr(outcome.run, role)):
            heading = name
            while heading.partition(" [")[0] in taken:
                heading = f"input.{heading}"
            taken.add(heading.partition(" [")[0])
            given.append({"heading": heading, "role": role, "name": name})
    return [own[0], *given, own[1], *values.values(), *own[2:]]


def _own_cell(run: BatchRun, name: str) -> str:
    cells = {"run": run.name, "status": run.status, "error": run.error, "warnings": " | ".join(run.warnings)}
    return " ".join((cells[name] or "").splitlines())


def _cell(outcome: Outcome, column: Column) -> str:
    run, name = outcome.run, column["name"]
    if column["role"] == "run":
        return _own_cell(run, name)
    if column["role"] != "summary":
        return str(getattr(run, column["role"]).get(name, ""))
    value = run.summaries.get(column["output"], {}).get(name)
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def table_text(outcomes: Sequence[Outcome], columns: Sequence[Column]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(safe(column["heading"]) for column in columns)
    for outcome in outcomes:
        # A field may come in two units, each with its column: kPa from one insole and N from another.
        has = {(out, c["name"], c["unit"]) for out, channels in outcome.channels.items() for c in channels}
        writer.writerow(
            safe(_cell(outcome, c).replace("\r", "\n"))
            if c["role"] != "summary" or (c["output"], c["name"], c["unit"]) in has
            else ""
            for c in columns
        )
    return text.getvalue()
