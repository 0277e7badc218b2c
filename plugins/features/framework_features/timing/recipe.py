"""The `gait-timing` recipe."""

from pathlib import Path

from framework import Pipeline, Recipe, write_csv


def _write_walk(folder: Path) -> None:
    pipeline = Pipeline().add(
        "walk", "simulated-walk", {"duration": "60 s", "rate": "100 Hz", "asymmetry": "4 %"}
    )
    result = pipeline.output("left", "walk.left").output("right", "walk.right").run()
    write_csv(folder / "sample.csv", [result["left"], result["right"]])


GAIT_TIMING = Recipe(
    doc="Stride, stance and swing times from insoles or footswitches.",
    pipeline=Path(__file__).with_name("gait-timing.yml"),
    write_samples=_write_walk,
)
