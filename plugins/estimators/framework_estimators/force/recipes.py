"""The recipes for ground reaction force, and their simulated samples."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from framework import Pipeline, Recipe, Signal, Stream, write_csv

_HERE = Path(__file__).parent


def _feet(uses: str, settings: Mapping[str, object]) -> list[Stream]:
    pipeline = Pipeline().add("person", uses, settings)
    result = pipeline.output("left", "person.left").output("right", "person.right").run()
    return [result["left"], result["right"]]


def _write_walk(folder: Path) -> None:
    for seed, name in enumerate(("walking.csv", "sample.csv")):
        write_csv(folder / name, _feet("simulated-walk", {"sensor": "fsr-insole", "seed": seed}))


def _write_stand(folder: Path) -> None:
    _write_walk(folder)
    task = {"sensor": "fsr-insole", "activities": "stand-left, stand-right", "each": "30 s", "rocking": True}
    write_csv(folder / "standing.csv", _feet("simulated-activity", task))


def _write_plate(folder: Path) -> None:
    _write_walk(folder)
    plates = _feet("simulated-walk", {"sensor": "force-plate", "rate": "500 Hz", "duration": "25 s"})
    late = [Signal(plate["time"][:-700], plate.values[700:]) for plate in plates]  # by 1.4 s
    write_csv(
        folder / "plate.csv", [Stream(plate.spec, data) for plate, data in zip(plates, late, strict=True)]
    )


def _write_sparse(folder: Path) -> None:
    """Written as Pedar exports, which name their size and so their layout."""
    numbers = [str(number) for number in range(1, 100)]
    head = "sensor type:  x-simulated\npressure values in  kPa\n\n" + "\t".join(["time[secs]", *numbers * 2])
    for seed, name in enumerate(("training.asc", "sample.asc")):
        feet = _feet("simulated-walk", {"sensor": "pedar", "duration": "15 s", "seed": seed})
        table = np.column_stack([feet[0]["time"], *(foot.values for foot in feet)])
        np.savetxt(folder / name, table, fmt="%g", delimiter="\t", header=head, comments="")


VGRF_WALK = Recipe(
    doc="Vertical force from a cheap insole, calibrated by an ordinary walk.",
    pipeline=_HERE / "vgrf-walk.yml",
    write_samples=_write_walk,
)
VGRF_STAND = Recipe(
    doc="Vertical force from a cheap insole, calibrated by standing on each leg.",
    pipeline=_HERE / "vgrf-stand.yml",
    write_samples=_write_stand,
)
VGRF_PLATE = Recipe(
    doc="Vertical force from an insole, calibrated against force plates.",
    pipeline=_HERE / "vgrf-plate.yml",
    write_samples=_write_plate,
)
SPARSE_INSOLE = Recipe(
    doc="Choose the few cells of a full insole that give its total force.",
    pipeline=_HERE / "sparse-insole.yml",
    write_samples=_write_sparse,
)
