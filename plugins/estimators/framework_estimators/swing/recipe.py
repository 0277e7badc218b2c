"""The `swing-trigger` recipe."""

from pathlib import Path

import attrs

from framework import Channel, Pipeline, Recipe, Stream, write_csv

_WALKS: dict[str, dict[str, object]] = {
    "training.csv": {"duration": "80 s", "seed": 1, "variability": "4 %"},
    "sample.csv": {"duration": "40 s", "seed": 2, "cadence": "100 steps/min", "pause_duration": "5 s"},
}


def _write_walks(folder: Path) -> None:
    for name, walk in _WALKS.items():
        pipeline = Pipeline().add("walk", "simulated-walk", {"sensor": "shank-imu", "rate": "100 Hz", **walk})
        result = pipeline.output("imu", "walk.right").output("contact", "walk.true_right").run()
        contact = result["contact"]
        spec = attrs.evolve(contact.spec, channels=[Channel("contact", type="flag")])
        write_csv(folder / name, [result["imu"], Stream(spec, contact.data)])


SWING_TRIGGER = Recipe(
    doc="The swing phase in real time, from an IMU on the shank that a footswitch has taught.",
    pipeline=Path(__file__).with_name("swing-trigger.yml"),
    write_samples=_write_walks,
)
