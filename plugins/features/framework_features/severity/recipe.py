"""The `parkinson-severity` recipe."""

from pathlib import Path

from framework import Pipeline, Recipe, write_csv

_GROUPS = {"control": (0, 8), "stage2": (2, 4), "stage3": (3, 4)}  # the stage, and how many walkers


def _write_walk(path: Path, stage: float, seed: int) -> None:
    """A walker whose invented illness is slowness, unevenness and a limp, and not a model of the disease."""
    import numpy as np

    pace, stance, limp, unevenness, mass = np.random.default_rng(seed).normal(size=5).clip(-2, 2).tolist()
    settings = {
        "seed": seed,
        "duration": 30,
        "body_mass": 70 + 8 * mass,
        "cadence": 112 - 3 * stage + 6 * pace,
        "stance": 0.62 + 0.01 * stage + 0.012 * stance,
        "asymmetry": 0.02 * (stage + limp),
        "variability": 0.02 + 0.004 * (stage + unevenness),
    }
    pipeline = Pipeline().add("walk", "simulated-walk", settings)
    result = pipeline.output("left", "walk.left").output("right", "walk.right").run()
    write_csv(path, [result["left"], result["right"]])


def _write_cohort(folder: Path) -> None:
    (folder / "simulated").mkdir()
    rows = ["recording,subject,parkinson,hoehn_yahr,study"]
    for group, (stage, count) in _GROUPS.items():
        for subject in (f"{group}-{number}" for number in range(1, count + 1)):
            _write_walk(folder / "simulated" / f"{subject}.csv", stage, seed=len(rows))
            rows.append(f"simulated/{subject}.csv,{subject},{int(stage > 0)},{stage},simulated")
    (folder / "cohort.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    _write_walk(folder / "sample.csv", 2.5, seed=0)


PARKINSON_SEVERITY = Recipe(
    doc="The probability of Parkinson's disease and a Hoehn-Yahr stage, learnt from a cohort. No diagnosis.",
    pipeline=Path(__file__).with_name("parkinson-severity.yml"),
    write_samples=_write_cohort,
)
