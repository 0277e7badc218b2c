"""The `shoulder-rom` and `shoulder-comparison` recipes."""

from pathlib import Path

from framework import Pipeline, Recipe, write_csv


def _write_arm(path: Path, **settings: object) -> None:
    pipeline = Pipeline().add("arm", "simulated-arm", settings).output("imu", "arm.imu")
    write_csv(path, pipeline.run()["imu"])


def _write_sample(folder: Path) -> None:
    _write_arm(folder / "sample.csv")


def _write_visits(folder: Path) -> None:
    _write_arm(folder / "before.csv", elevation="80 deg", seed=1)
    _write_arm(folder / "after.csv", elevation="130 deg", seed=2)


SHOULDER_ROM = Recipe(
    doc="Shoulder angles, repetitions and range of motion from an IMU on the upper arm.",
    pipeline=Path(__file__).with_name("shoulder-rom.yml"),
    write_samples=_write_sample,
)
SHOULDER_COMPARISON = Recipe(
    doc="How the shoulder's range of motion changed between two recordings.",
    pipeline=Path(__file__).with_name("shoulder-comparison.yml"),
    write_samples=_write_visits,
)
