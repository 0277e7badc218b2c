"""Ground reaction force: every model beside the papers' figures."""

import itertools
import tempfile
from collections.abc import Mapping
from pathlib import Path

import attrs
import numpy as np

from framework import FORCE, Array, Arrays, Pipeline, Signal, Stream, init_recipe
from framework_sensors.insoles.layouts import named_layout
from validation import heading, row, text

SIDES = ("left", "right")
GRAVITY = 9.80665
DIVIDER = {"resistor": "1 kohm", "wiring": "fsr-to-supply", "full_scale": 1023}
ACTIVITIES = ("jump", "walk", "jog", "stairs-up", "stairs-down")
Feet = Mapping[str, Stream]


def through(
    uses: str, settings: Mapping[str, object], feet: Feet, *trials: Feet, port: str = "vgrf"
) -> Stream:
    """One node's output for these feet, after it is fitted on the trials."""
    teach = {f"{side}_reference": f"data.true_{side}" for side in SIDES} if uses == "vgrf-plate" else None
    pipeline = Pipeline().add("data", Arrays(**feet)).output("out", f"node.{port}")
    pipeline.add("node", uses, settings, inputs={side: f"data.{side}" for side in SIDES}, teach=teach)
    if trials:
        pipeline.fit({f"trial{i}": {"data": Arrays(**trial)} for i, trial in enumerate(trials)})
    return pipeline.run()["out"]


def simulate(uses: str, **settings: object) -> Feet:
    pipeline = Pipeline().add("person", uses, {"sensor": "fsr-insole"} | settings)
    for side in SIDES:
        pipeline.add(side, "fsr-force", DIVIDER, inputs={"insole": f"person.{side}"})
        pipeline.output(side, f"{side}.force").output(f"true_{side}", f"person.true_{side}_force")
    return pipeline.run().streams


def agreement(force: Stream, feet: Feet, mass: float, field: str) -> Array:
    """A figure of `force-agreement` for each foot."""
    found = []
    for side in SIDES:
        own = Stream.from_arrays(FORCE, force["time"], force[side], unit="N")
        pipeline = Pipeline().add("data", Arrays(force=own, reference=feet[f"true_{side}"]))
        inputs = {"force": "data.force", "reference": "data.reference"}
        pipeline.add("score", "force-agreement", {"body_mass": mass}, inputs=inputs)
        found.append(pipeline.output("score", "score.summary").run()["score"][field])
    return np.array(found)


def spread(values: object, digits: int = 1) -> str:
    flat = np.ravel(np.array(values))
    return f"{flat.mean():.{digits}f} ({flat.min():.{digits}f} to {flat.max():.{digits}f})"


def one_gain(feet: Feet, fitted: Feet, mass: float) -> Stream:
    gain = mass * GRAVITY / sum(fitted[side].data.values.sum(axis=1).mean() for side in SIDES)
    totals = np.column_stack([gain * feet[side].data.values.sum(axis=1) for side in SIDES])
    return Stream.from_arrays(FORCE, feet["left"]["time"], totals, unit="N", channels=SIDES)


def cheap_insoles() -> None:
    heading("Calibration", "Ours, simulated [%BW]", "Eguchi, real [%BW]")
    errors: dict[tuple[str, str], list[Array]] = {}
    for seed, (mass, cadence) in enumerate([(55, 100), (62, 118), (70, 110), (80, 95), (92, 105)]):
        walk, test = (
            simulate("simulated-walk", body_mass=mass, cadence=cadence + more, seed=100 + seed + 10 * more)
            for more in (0, 5)
        )
        task = {"activities": "stand-left, stand-right", "each": 33, "body_mass": mass, "seed": seed}
        still, rocking = (simulate("simulated-activity", **task, rocking=shifts) for shifts in (False, True))
        twelve = {"body_mass": mass, "leave_out": [3, 7]}
        plate = twelve | {"clock_offset": 0}
        forces = {
            ("`vgrf-stand`, standing still", "13.4 to 25.5"): through(
                "vgrf-stand", twelve, test, still, walk
            ),
            ("`vgrf-stand`, heel and toe shifts", "proposed"): through(
                "vgrf-stand", twelve, test, rocking, walk
            ),
            ("The same with all 14 cells", "proposed"): through(
                "vgrf-stand", {"body_mass": mass}, test, rocking, walk
            ),
            ("`vgrf-plate`, linear", "6.7 to 11.3, as fitted"): through("vgrf-plate", plate, test, walk),
            **{
                (f"`vgrf-plate`, {name}", "proposed"): through(
                    "vgrf-plate", plate | {"method": name}, test, walk
                )
                for name in ("switched", "nonlinear")
            },
            ("`vgrf-walk`", ""): through("vgrf-walk", twelve, test, walk),
            ("One gain for all 14 cells", ""): one_gain(test, walk, mass),
        }
        for key, force in forces.items():
            errors.setdefault(key, []).append(agreement(force, test, mass, "stance_rmse"))
    for (name, paper), own in errors.items():
        row(name, spread(own), paper)


def part(feet: Feet, rows: slice, cells: list[int] | None = None) -> Feet:
    found = {}
    for port, stream in feet.items():
        spec, data = stream.spec, stream.data[rows]
        if cells and spec.layout:
            spec = attrs.evolve(
                spec, channels=[spec.channels[c] for c in cells], layout=spec.layout.pick(cells)
            )
            data = Signal(data.time, data.values[:, cells])
        found[port] = Stream(spec, data)
    return found


def pedar_walk(data: Path) -> tuple[Feet, Feet, float]:
    """The first 60 % and the last 40 % of the steady walk, with the sum of all cells as the truth."""
    pipeline = Pipeline().add("walk", "file", {"path": data / "pedar" / "walk.asc"})
    pipeline.add("total", "total-force", inputs={side: f"walk.{side}" for side in SIDES})
    for side in SIDES:
        pipeline.output(side, f"walk.{side}").output(f"true_{side}", f"total.{side}_force")
    feet = part(pipeline.run().streams, slice(350, None))
    cut = round(0.6 * len(feet["left"]))
    mass = sum(feet[f"true_{side}"][side].mean() for side in SIDES) / GRAVITY
    return part(feet, slice(cut)), part(feet, slice(cut, None)), mass


def few_real_cells(early: Feet, late: Feet, mass: float) -> None:
    heading("Cells like", "`vgrf-walk` [%BW]", "One common gain [%BW]", "`vgrf-plate`, linear [%BW]")
    pedar, random = early["left"].spec.layout, np.random.default_rng(1)
    for name in ("fsr12-27cm", "fsr14-27cm", "eight-cell"):
        layout, errors = named_layout(name), []
        for _ in range(10):
            places = np.column_stack((layout.x, layout.y)) + random.normal(0, 7, (len(layout.x), 2))
            apart = np.hypot(places[:, :1] - pedar.x, places[:, 1:] - pedar.y)
            cells = sorted(set(apart.argmin(axis=1).tolist()))
            fitted, test = part(early, slice(None), cells), part(late, slice(None), cells)
            forces = (
                through("vgrf-walk", {"body_mass": mass}, test, fitted),
                one_gain(test, fitted, mass),
                through("vgrf-plate", {"body_mass": mass, "clock_offset": 0}, test, fitted),
            )
            errors.append([agreement(force, test, mass, "rmse").mean() for force in forces])
        row(f"`{name}`", *map(spread, np.transpose(errors)))


def real_plates(data: Path) -> None:
    heading("`method`", "Clock offset [s]", "Left [%BW]", "Right [%BW]")
    files = {"walking": data / "plate" / "push-loadsol.txt", "plates": data / "plate" / "push-plates.c3d"}
    params = files | {"left_plate": "plate_1", "right_plate": "plate_2", "body_mass": "57 kg"}
    with tempfile.TemporaryDirectory() as folder:
        path = init_recipe("vgrf-plate", folder)
        for method in ("linear", "switched", "nonlinear"):
            scores = Pipeline.load(path, params | {"method": method}).fit()["force"].scores
            errors = (f"{scores[f'{side} stance RMSE [%BW]']:.1f}" for side in SIDES)
            row(method, f"{scores['clock offset in walking [s]']:.2f}", *errors)


def yang_figures(force: Stream, feet: Feet, mass: float) -> tuple[str, str]:
    r, error = (agreement(force, feet, mass, field) for field in ("r", "rmse_over_peak"))
    return f"{r[0]:.3f}, {r[1]:.3f}", f"{error[0]:.1f}, {error[1]:.1f}"


def real_sparse(early: Feet, late: Feet, mass: float) -> None:
    heading("Model", "Cells a foot", "R, left and right", "RMSE over peak [%]")
    models = {
        "Best cells (the default)": {},
        "Best 3 cells": {"max_cells": 3},
        "Best cells, feet pooled": {"pool_feet": True},
        "Forward selection": {"method": "forward", "max_cells": 99},
        "Forward selection, feet pooled": {"method": "forward", "max_cells": 99, "pool_feet": True},
    }
    for name, settings in models.items():
        sides = through("sparse-insole", settings, late, early, port="cells")["side"].tolist()
        counts = " and ".join(dict.fromkeys(str(sides.count(side)) for side in SIDES))
        row(name, counts, *yang_figures(through("sparse-insole", settings, late, early), late, mass))
    row("Yang's walking equation", 5, *yang_figures(through("vgrf-equation", {}, late), late, mass))
    row("Yang's own result, on four other people", 5, "0.990", "8.6")


def activities() -> None:
    heading(
        "Activity", "Own model [%]", "Yang's, real", "Walking model [%]", "Yang's, real", "Recognised [%]"
    )
    paper = zip(("5.3", "8.6", "5.7", "8.2", "8.0"), ("8.6", "8.6", "8.6", "9.4", "9.4"), strict=True)
    seeds = itertools.count(200)
    taught, tests = (
        {
            name: simulate(
                "simulated-activity", sensor="pedar", activities=name, seed=next(seeds), body_mass=mass
            )
            for name in ACTIVITIES
        }
        for mass in (70, 60)
    )
    shares = []
    with tempfile.TemporaryDirectory() as folder:
        pipeline = Pipeline.load(init_recipe("daily-load", folder))
        pipeline.fit()
        for _ in range(5):
            order = np.random.default_rng(seed := next(seeds)).permutation(["still", *ACTIVITIES]).tolist()
            pipeline.replace("insoles", "simulated-activity", {"activities": order, "seed": seed})
            result = pipeline.output("truth", "insoles.true_activity").run()
            names = [name.replace("-", "_") for name in ACTIVITIES]
            shares.append([result["activity"][name][result["truth"][name] == 1].mean() for name in names])
    for name, (own, walking), share in zip(ACTIVITIES, paper, np.mean(shares, axis=0), strict=True):
        ours = [
            agreement(
                through("sparse-insole", {}, tests[name], taught[model]), tests[name], 60, "rmse_over_peak"
            )
            for model in (name, "walk")
        ]
        row(name, f"{ours[0].mean():.1f}", own, f"{ours[1].mean():.1f}", walking, f"{100 * share:.0f}")


def section(data: Path) -> None:
    text("""
        ## Ground reaction force

        No public recording here has a cheap insole on a force plate in walking, standing on one leg, jogging,
        jumping or stairs. Figures for those are simulated, and say nothing of how a real FSR drifts or
        creeps. %BW is the root mean square error in stance, as a share of body weight.

        ### An FSR insole (simulated)

        Five people of 55 to 92 kg, fitted on 30 s of walking and scored on another walk at a faster pace: the
        mean over feet, and the range. Twelve cells are used, as in the paper, through the nominal curve. The
        paper's figures are from three people on force plates, so the columns compare methods, not insoles.
        """)
    cheap_insoles()
    text("""
        ### A few cells of a Pedar insole (real)

        The Pedar cells nearest to a layout's, each moved by about 7 mm at random, stand in for a cheap
        insole; the sum of all 99 is the truth. Ten placements, fitted on 60 % of one person's walk and
        scored on the rest. This walk was in view while `vgrf-walk` was designed, and is the only real check
        of it.
        """)
    walk = pedar_walk(data)
    few_real_cells(*walk)
    text("""
        ### Insoles on force plates (real)

        loadsol insoles with three zones, on their own clocks: a stamp, then near-static pushing. The models
        are fitted on the first 60 % of the time on the plates and scored on the rest. The clocks are matched
        over all of it, and the right insole's is found to drift. Body mass is what the plates read.
        """)
    real_plates(data)
    text("""
        ### Choosing cells (real)

        The same Pedar walk, of size y: chosen on 60 %, scored on the rest. Ours are fitted to the person
        that they are scored on, which is easier than Yang's test.""")
    real_sparse(*walk)
    text("""
        ### Activities (simulated)

        RMSE over peak for five cells a foot, fitted on one simulated person and scored on a lighter one. The
        last column is the share of time that `daily-load` names rightly in five routines of 20 s bouts,
        changes included. The simulated stairs differ from walking by design, so real stairs will be harder.
        """)
    activities()
    text("""
        Data: the Pedar walk of Telfer and Li's pressuRe package; Pomarat's loadsol and force plate recording.
        """)
