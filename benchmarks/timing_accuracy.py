"""Prints the accuracy tables of docs/validation.md.

python benchmarks/timing_accuracy.py [FOLDER_OF_PHYSIONET_WALKS [PEDAR_EXPORT]]
"""

import sys
from importlib.resources import files
from pathlib import Path

import numpy as np

from framework import Array, Pipeline, Result, Stream

RECIPE = str(files("framework_features") / "timing" / "gait-timing.yml")
FAULTS = {"chatter": "2 Hz", "noise": "5 %", "preload": "30 %", "drift": "20 %"}


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |")


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def simulate(**settings: object) -> Result:
    pipeline = Pipeline.load(RECIPE).replace("walk", "simulated-walk", settings)
    return pipeline.output("truth", "walk.true_strides").run()


def against_truth() -> None:
    heading("Sensor", "Faults", "Strides found", "Stride error, RMS [ms]", "Stance error, mean [ms]")
    for sensor in ("fsr-insole", "pedar", "eight-cell", "force-plate", "heel-switch"):
        for faults in ({}, FAULTS):
            errors, true_count = [], 0
            for seed in range(100, 110):
                result = simulate(sensor=sensor, seed=seed, duration="60 s", **faults)
                found, truth = result["strides"], result["truth"]
                other_foot = found["side"][:, None] != truth["side"]
                nearest = (np.abs(found["start"][:, None] - truth["start"]) + 1e6 * other_foot).argmin(axis=1)
                errors.append([1e3 * (found[name] - truth[name][nearest]) for name in ("stride", "stance")])
                true_count += len(truth)
            stride, stance = np.hstack(errors)
            rms = np.sqrt(np.mean(stride**2))
            row(
                sensor,
                "yes" if faults else "no",
                f"{len(stride)} of {true_count}",
                f"{rms:.0f}",
                f"{stance.mean():+.0f}",
            )


def festination() -> None:
    walks = {"60 to 120 steps/min": (60, 120), "120 to 180 steps/min": (120, 180), "steady": (110, 110)}
    heading("Step-time variability", *walks)
    for variability in ("2 %", "4 %", "6 %"):
        counts = [
            sum(
                len(
                    simulate(cadence=first, final_cadence=last, variability=variability, seed=seed)[
                        "episodes"
                    ]
                )
                > 0
                for seed in range(100, 150)
            )
            for first, last in walks.values()
        ]
        row(variability, *(f"{count} of 50" for count in counts))


def fixed_threshold(foot: Stream) -> tuple[Array, Array]:
    """Stride and stance times by one threshold for the whole recording: a yardstick, not the truth."""
    time, load = foot["time"], sum(foot[name] for name in foot.spec.names)
    floor, top = np.quantile(load, (0.05, 0.95))
    change = np.diff((load > 0.95 * floor + 0.05 * top).astype(int))
    landings, lifts = time[1:][change > 0], np.append(time[1:][change < 0], time[-1])
    stance = lifts[lifts.searchsorted(landings)] - landings
    return np.diff(landings[stance > 0.2]), stance[stance > 0.2][:-1]


def real(name: str, paths: list[Path], method: str = "insole-contact") -> None:
    differences, steady, episodes = [], [], 0
    for path in paths:
        pipeline = Pipeline.load(RECIPE, {"recording": path}).replace("left", method).replace("right", method)
        result = pipeline.output("left", "walk.left").output("right", "walk.right").run()
        found = result["strides"]
        steady.extend(found["steady"])
        episodes += len(result["episodes"]) > 0
        for side in ("left", "right"):
            mine = [found[column][found["side"] == side] for column in ("stride", "stance")]
            other = fixed_threshold(result[side])
            medians = [1e3 * (np.median(a) - np.median(b)) for a, b in zip(mine, other, strict=True)]
            differences.append([*medians, len(mine[0]) - len(other[0])])
    spread = [f"{column.mean():.1f} ({column.max():.0f})" for column in np.abs(differences).T]
    row(
        f"{name}, {len(paths)}",
        len(steady),
        *spread,
        f"{100 - 100 * np.mean(steady):.1f} %",
        f"in {episodes}",
    )


if __name__ == "__main__":
    against_truth()
    festination()
    if len(sys.argv) > 1:
        heading(
            "Walks",
            "Strides",
            "Median stride [ms]",
            "Median stance [ms]",
            "Stride count",
            "Flagged",
            "Festination",
        )
        walks = sorted(Path(sys.argv[1]).glob("*_01.txt*"))
        real("PhysioNet", walks)
        real("PhysioNet by Hayashi's rules", walks, "insole-contact-offline")
    if len(sys.argv) > 2:
        real("Pedar", [Path(sys.argv[2])])
