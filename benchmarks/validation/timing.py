"""Gait timing against the simulator, and against a fixed threshold on real walks."""

from importlib.resources import files
from pathlib import Path

import numpy as np

from framework import Array, Pipeline, Result, Stream
from validation import heading, row, text

RECIPE = str(files("framework_features") / "timing" / "gait-timing.yml")
FAULTS = {"chatter": "2 Hz", "noise": "5 %", "preload": "30 %", "drift": "20 %"}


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


def section(data: Path) -> None:
    text("""
        ## Gait timing

        These figures use the `gait-timing` recipe with its defaults. Nothing in it is fitted. The real walks
        were in view while its rules were chosen, so they are not a blind test.

        ### Against the truth (simulated)

        Ten walks of 60 s at 110 steps a minute. The faults are 2 spikes a second, 5 % noise, a preload of
        30 % of body weight and a drift of 20 % a minute, all at once.""")
    against_truth()
    text("""
        Stance reads short because load takes time to reach the threshold; the error grows with slower
        walking. A heel switch opens at heel-off.

        ### Festination (simulated)

        Walks of 30 s in which an episode was found. The ramps are Hayashi's, and last 10 s.""")
    festination()
    text("""
        ### Real walks

        No ground truth exists for these. Each foot is compared with a fixed threshold at 5 % of the
        recording's range of load; the table gives the mean absolute difference, and the largest in brackets.
        That yardstick is a close relative of the method, so this shows that streaming loses little, not that
        either is right.""")
    medians = "Median stride [ms]", "Median stance [ms]"
    heading("Walks", "Strides", *medians, "Stride count", "Flagged", "Festination")
    walks = sorted((data / "parkinson").glob("*_01.txt*"))
    real("PhysioNet", walks)
    real("PhysioNet by Hayashi's rules", walks, "insole-contact-offline")
    real("Pedar", [data / "pedar" / "walk.asc"])
    text("""
        Hayashi's rules take any reading above zero as contact, and these insoles often keep some load in
        swing, so stance comes out long and strides merge. No clinical label confirms a festination episode.

        Data: J. Hausdorff, *Gait in Parkinson's Disease*, PhysioNet, doi:10.13026/C24H3N (57 patients and 48
        controls); and the Pedar walk of Telfer and Li's pressuRe package.""")
