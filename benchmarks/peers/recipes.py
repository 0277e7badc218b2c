"""The recipes on their simulated samples, a sample at a time and in blocks."""

import itertools
import math
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np

from framework import Context, Pipeline, Signal, Source, Spec, Stream, init_recipe

RECIPES = ("gait-timing", "vgrf-walk", "shoulder-rom", "swing-trigger")
SIZES = (1, 10, 1000)
SAMPLES, ROUNDS = 2000, 2


def prepare(recipe: str, folder: Path) -> tuple[Path, str, dict[str, Stream]]:
    """The fitted pipeline, the name of its source, and the streams that it uses."""
    path = init_recipe(recipe, folder)
    if "\nfit:" in path.read_text(encoding="utf-8"):
        Pipeline.load(path).fit()
    result = Pipeline.load(path).run(duration=1)
    ((source, ports),) = result.loss.items()
    pipeline = Pipeline.load(path)
    for port in ports:
        pipeline.output(f"input-{port}", f"{source}.{port}")
    result = pipeline.run()
    return path, source, {port: result[f"input-{port}"] for port in ports}


def run(path: Path, source: str, streams: dict[str, Stream], size: int) -> tuple[float, dict[str, Stream]]:
    """The seconds for a block, and the outputs."""
    count = min(SAMPLES, *map(len, streams.values())) // max(SIZES) * max(SIZES)
    blocks = [{port: s.data[i : i + size] for port, s in streams.items()} for i in range(0, count, size)]
    stamps = []

    @attrs.frozen
    class Blocks(Source):
        def describe(self, context: Context) -> dict[str, Spec]:
            return {port: stream.spec for port, stream in streams.items()}

        def read(self, context: Context) -> Iterator[dict[str, Signal]]:
            stamps.append(time.perf_counter())
            yield from blocks
            stamps.append(time.perf_counter())

    result = Pipeline.load(path).replace(source, Blocks()).run()
    return (stamps[1] - stamps[0]) / len(blocks), dict(result.streams)


def table() -> str:
    lines = [
        "| Recipe | " + " | ".join(f"Block of {size:,} [µs]" for size in SIZES) + " |",
        "|---" * (len(SIZES) + 1) + "|",
    ]
    with tempfile.TemporaryDirectory() as folder:
        for recipe in RECIPES:
            case = prepare(recipe, Path(folder) / recipe)
            best, outputs = dict.fromkeys(SIZES, math.inf), {}
            for _, size in itertools.product(range(ROUNDS), SIZES):
                seconds, outputs[size] = run(*case, size)
                best[size] = min(best[size], seconds)
            for size, (name, stream) in itertools.product(SIZES, outputs[SIZES[-1]].items()):
                for key in stream:
                    if np.asarray(stream[key]).dtype.kind == "f":
                        np.testing.assert_allclose(outputs[size][name][key], stream[key], atol=1e-9)
            lines.append(f"| `{recipe}` | " + " | ".join(f"{1e6 * s:,.0f}" for s in best.values()) + " |")
    return "\n".join(lines)
