"""Every swing detector on real shank recordings, on an insole's log and on the simulator."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import attrs
import numpy as np

from framework import Model, Node, Pipeline, Signal, Stream, Trial
from framework.testing import fit_node, run_node
from framework_estimators.swing.evaluation import SwingEvaluation
from framework_estimators.swing.footswitch import SwingFootswitch
from framework_estimators.swing.gyro import SwingGyro
from framework_estimators.swing.network_node import SwingNetwork
from validation import heading, row, text

Clip = Mapping[str, Stream]  # imu and contact
IN_VIEW = ("AB930", "AB938", "AB932", "AB947")
ROBUST, PAPER, RULE = "Network, `robust`", "Network, `paper`", "Gyro rule"
PLAIN = "Network, `robust` without hysteresis, hold and gate"
NODES = {
    ROBUST: SwingNetwork(),
    PLAIN: SwingNetwork(hysteresis=0, hold=0, gate=0),
    PAPER: SwingNetwork(preset="paper"),
    RULE: SwingGyro(),
}
COLUMNS = (
    *("Steps", "Missed", "Spurious", "Errors [%]"),
    *("Onset delay [ms]", "Onset delay, mean size [ms]", "Onsets within 0.1 s [%]", "End delay [ms]"),
)


def read(uses: str, settings: Mapping[str, object], **ports: str) -> Clip:
    pipeline = Pipeline().add("source", uses, settings)
    for name, port in ports.items():
        pipeline.output(name, f"source.{port}")
    return pipeline.run().streams


def cut(clip: Clip, rows: slice, slower: int = 1) -> Clip:
    rate = clip["imu"].spec.rate / slower
    return {port: Stream(attrs.evolve(s.spec, rate=rate), s.data[rows][::slower]) for port, s in clip.items()}


def fit_all(clips: Iterable[Clip]) -> dict[str, Model]:
    trials = [Trial(str(number), clip) for number, clip in enumerate(clips)]
    models = {name: fit_node(NODES[name], trials) for name in (ROBUST, PAPER)}
    return models | {PLAIN: models[ROBUST]}


def detect(node: Node, model: Model | None, clip: Clip) -> Stream:
    inputs = {"contact": clip["switch"]} if isinstance(node, SwingFootswitch) else {"imu": clip["imu"]}
    return run_node(node, inputs, model=model)["swing"]


def steps_of(node: Node, model: Model | None, clips: Iterable[Clip]) -> list[Stream]:
    return [
        run_node(SwingEvaluation(), {"swing": detect(node, model, clip), "contact": clip["contact"]})["steps"]
        for clip in clips
    ]


def column(steps: list[Stream], name: str) -> np.ndarray:
    values = np.concatenate([table[name] for table in steps])
    return values if name == "outcome" else values[np.isfinite(values)]


def cells(steps: list[Stream]) -> list[object]:
    found, missed, spurious = ((column(steps, "outcome") == w).sum() for w in ("found", "missed", "spurious"))
    onset, end = column(steps, "onset_delay"), column(steps, "end_delay")
    return [
        *(found + missed, missed, spurious, f"{100 * (missed + spurious) / (found + missed):.1f}"),
        f"{onset.mean():+.0f} ± {onset.std(ddof=1):.0f}",
        f"{np.abs(onset).mean():.0f}",
        f"{100 * (np.abs(onset) <= 100).mean():.1f}",
        f"{end.mean():+.0f} ± {end.std(ddof=1):.0f}",
    ]


def triggers(swing: Stream) -> np.ndarray:
    return swing["time"][np.diff(swing["swing"], prepend=0) == 1]


def at_rest(imu: Stream) -> Clip:
    """20 s of standing with sway and noise, in the channels of the real clips."""
    time = np.arange(10_000) / 500
    values = np.outer(np.sin(2 * time), [0.05, 0.3, 0.06]) + np.array([9.81, 0, 0])
    noise = np.random.default_rng(1).normal(0, [0.1, 0.1, 0.01], values.shape)
    return {"imu": Stream(imu.spec, Signal(time, values + noise))}


def real_walkers(folder: Path) -> None:
    steps: dict[str, dict[str, list[Stream]]] = {}
    resting = dict.fromkeys(NODES, 0)
    slow = f"{ROBUST}, run at 50 Hz"
    for walker in sorted(folder.iterdir()):
        clips = [read("file", {"path": p}, imu="imu", contact="contact") for p in sorted(walker.iterdir())]
        models, unseen = fit_all(clips[: len(clips) // 2]), clips[len(clips) // 2 :]
        own = steps[walker.name] = {}
        for name, node in NODES.items():
            own[name] = steps_of(node, models.get(name), unseen)
            resting[name] += len(triggers(detect(node, models.get(name), at_rest(clips[0]["imu"]))))
        own[slow] = steps_of(NODES[ROBUST], models[ROBUST], (cut(clip, slice(None), 10) for clip in unseen))

    def pooled(name: str, walkers: Iterable[str]) -> list[Stream]:
        return [table for walker in walkers for table in steps[walker][name]]

    severe = [walker for walker in steps if walker.startswith("severe")]
    groups = {"healthy or mild": [walker for walker in steps if walker not in severe], "severe": severe}
    heading("Detector", "Walkers", *COLUMNS)
    row("The paper's own figures", "3 healthy", 205, "2 in all", "", "1.0", "+160", "", "", "+180")
    for name in (ROBUST, slow, PLAIN, PAPER, RULE):
        for group, walkers in groups.items():
            row(name, f"{len(walkers)} {group}", *cells(pooled(name, walkers)))
    text(
        """
        The paper's figures come from other walkers, another sensor and a heel switch, and include its
        hardware's delays, so they are no like-for-like comparison. Its network is 9-8-1 here, for want of a
        third acceleration. At 50 Hz the reference is as coarse as the detector.

        The default by walker. Settings were chosen with all clips of the walkers marked in view; the others'
        signals were never looked at, though their scores were known before the holds were settled.
        """
    )
    heading("Walker", "In view", *COLUMNS)
    for walker, own in steps.items():
        row(walker, "yes" if walker.endswith(IN_VIEW) else "no", *cells(own[ROBUST]))
    text("Onset delays of all walkers, in % of detected steps. A bin includes its lower edge, in ms.")
    edges = list(range(-80, 201, 40))
    heading(
        "Detector", f"below {edges[0]}", *(f"{a} to {a + 40}" for a in edges[:-1]), f"{edges[-1]} or more"
    )
    for name in (ROBUST, PAPER, RULE):
        counts = np.histogram(column(pooled(name, steps), "onset_delay"), [-np.inf, *edges, np.inf])[0]
        row(name, *(f"{share:.1f}" for share in 100 * counts / counts.sum()))
    text("Triggers in 20 s of **simulated** standing with sway, summed over the walkers' models:")
    heading("Detector", "Triggers")
    for name, count in resting.items():
        row(name, count)


def taught_by_an_insole(path: Path) -> None:
    units = {"cells": "counts", "gyr": "deg/s", "acc": "g"}
    # The file does not say which foot it is from; nothing here depends on that.
    pipeline = Pipeline().add("log", "file", {"path": path, "units": units, "side": "left"})
    pipeline.add("foot", "insole-contact", inputs={"insole": "log.left"})
    log = pipeline.output("imu", "log.imu").output("contact", "foot.contact").run().streams
    time = log["imu"]["time"]
    lifts = time[1:][np.diff(log["contact"].data.values[:, 0]) == -1]
    regular = np.flatnonzero(np.diff(lifts) < 1.6)
    start, end = lifts[regular[0]] - 0.5, lifts[regular[-1] + 1] + 1
    first, middle, last = time.searchsorted([start, (start + end) / 2, end])
    text(
        f"""
        By the insole's regular steps the wearer walks from {start:.0f} to {end:.0f} s, and appears to sit,
        rise and stand for the other {time[-1] - end + start:.0f} s (model-labelled). The networks learn from
        the first half of the walk alone and are scored on the second; they have seen nothing of the rest.
        The gyro rule has `left_axis: -z`, as its warning advises.
        """
    )
    models = fit_all([cut(log, slice(first, middle))])
    heading("Detector", *COLUMNS, "Triggers while not walking", "At [s]")
    for name, node in (NODES | {RULE: SwingGyro(left_axis="-z"), "Footswitch": SwingFootswitch()}).items():
        clip = {**log, "switch": log["contact"]}
        times = triggers(detect(node, models.get(name), clip))
        false = times[(times < start) | (times > end)]
        when = ", ".join(f"{moment:.1f}" for moment in false[:8]) + ", ..." * (len(false) > 8)
        row(
            name, *cells(steps_of(node, models.get(name), [cut(clip, slice(middle, last))])), len(false), when
        )
    text(
        """
        The footswitch detector reads the teacher itself, so its row shows its debouncing, and that a foot is
        also unloaded by sitting down. Near 13 s the foot does leave the ground once, in what looks like a
        stamp. This log was in view while the `robust` training was written: its faint examples were added
        because sitting down and rising here gave triggers, so its count is no independent test.
        """
    )


def simulated() -> None:
    def walk(seed: int, **settings: object) -> Clip:
        settings |= {"seed": seed, "duration": "80 s", "rate": "200 Hz", "variability": "4 %"}
        switch = {**settings, "sensor": "heel-switch", "chatter": "1 Hz"}
        return {
            **read("simulated-walk", {**settings, "sensor": "shank-imu"}, imu="right", contact="true_right"),
            **read("simulated-walk", switch, switch="right"),
        }

    taught = walk(100)
    walks = [walk(101 + i, cadence=cadence, pause_duration="5 s") for i, cadence in enumerate((90, 110, 130))]
    by_foot, by_heel = fit_all([taught]), fit_all([{**taught, "contact": taught["switch"]}])
    heading("Detector", "Teacher", *COLUMNS)
    for name in (ROBUST, PAPER):
        for teacher, models in (("whole foot", by_foot), ("heel switch", by_heel)):
            row(name, teacher, *cells(steps_of(NODES[name], models[name], walks)))
    row(RULE, "", *cells(steps_of(SwingGyro(), None, walks)))
    for name, node in {"": SwingFootswitch(), ", not debounced": SwingFootswitch(debounce=0, hold=0)}.items():
        row(f"Footswitch at the heel{name}", "", *cells(steps_of(node, None, walks)))


def section(data: Path) -> None:
    print("## Swing detection")
    text(
        """
        ### Shank recordings (real)

        BLISS (Ahmed et al., doi:10.15125/BATH-01425, CC BY 4.0) as cut by SamMans/PHRASE: two accelerations
        and the sagittal rate at 500 Hz, with the publishers' stance labels. For each walker the networks
        learn from the first half of the clips, and every detector is scored on the second, by
        [`swing-evaluation`](swing.md#evaluation). Delays are mean ± standard deviation.
        """
    )
    real_walkers(data / "swing")
    text(
        """
        ### Taught by an insole (real)

        One log of 35 raw cells and a six-axis IMU at 100 Hz, from miyuzn/Smart-Insole-PDR-demo, with inferred
        units. `insole-contact` is both teacher and reference; there is no independent truth.
        """
    )
    taught_by_an_insole(data / "exports" / "esp32-insole-imu.csv.gz")
    text(
        """
        ### Against true toe-off and heel strike (simulated)

        Taught on 80 s at 110 steps a minute; scored on three other walks at 90, 110 and 130, each with a
        pause. The heel switch bounces and has a spike a second. It opens at heel-off, so it, and what it
        teaches, is early by design.
        """
    )
    simulated()
