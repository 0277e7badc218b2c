"""The `daily-load` recipe."""

from pathlib import Path

from framework import Pipeline, Recipe, write_csv

_TRIALS = ("walk", "jog", "jump", "stairs-up", "stairs-down")


def _write_samples(folder: Path) -> None:
    (folder / "trials").mkdir()
    day = ("still", "jump", "walk", "jog", "stairs-down", "stairs-up")
    files = {f"trials/{name}.csv": [name] for name in _TRIALS} | {"sample.csv": list(day)}
    for seed, (name, activities) in enumerate(files.items()):
        settings = {"activities": activities, "each": "12 s", "seed": seed}
        pipeline = Pipeline().add("person", "simulated-activity", settings)
        result = pipeline.output("left", "person.left").output("right", "person.right").run()
        write_csv(folder / name, [result["left"], result["right"]])


DAILY_LOAD = Recipe(
    doc="Steps, impulse, time and energy for each activity, from a few cells of an insole.",
    pipeline=Path(__file__).with_name("daily-load.yml"),
    write_samples=_write_samples,
)
