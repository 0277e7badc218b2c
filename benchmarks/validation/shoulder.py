"""Each shoulder estimator on the simulated arm, under optical capture, and on an encoder rig."""

from pathlib import Path

import numpy as np
import scipy.io

from framework import IMU, Array, Arrays, Pipeline, Stream
from validation import heading, row, text

ESTIMATORS = ("vqf", "complementary", "gravity")
COLUMNS = [f"`{name}`" for name in ESTIMATORS]
AXES = [f"{sensor}_{axis}" for sensor in ("acc", "gyr") for axis in "xyz"]
SEEDS = range(100, 110)
FIXED = {"arm_axis": "-z", "forward_axis": "+x"}
TRUNK = {"trunk_forward_axis": "+x"}


def angles(streams: dict[str, Stream], **settings: object) -> Stream:
    pipeline = Pipeline().add("data", Arrays(**streams))
    pipeline.add("arm", "shoulder-angles", settings, inputs={port: f"data.{port}" for port in streams})
    return pipeline.output("angles", "arm.angles").run()["angles"]


def worst(simulation: dict[str, object], settings: dict[str, object]) -> list[str]:
    """For each estimator, the largest errors in elevation and horizontally over all seeds."""
    ports = ["imu", "trunk"] if "trunk_forward_axis" in settings else ["imu"]
    errors = np.zeros((len(ESTIMATORS), 2))
    for seed in SEEDS:
        pipeline = Pipeline().add("arm", "simulated-arm", {"seed": seed, "rate": 25} | simulation)
        for port in (*ports, "true_angles"):
            pipeline.output(port, f"arm.{port}")
        result = pipeline.run()
        truth = result["true_angles"]
        for own, estimator in zip(errors, ESTIMATORS, strict=True):
            found = angles({port: result[port] for port in ports}, estimator=estimator, **settings)
            turn = (found["horizontal"] - truth["horizontal"] + 180) % 360 - 180
            turn[truth["elevation"] < 10] = np.nan
            own[:] = np.fmax(own, np.nanmax(np.abs([found["elevation"] - truth["elevation"], turn]), axis=1))
    return [f"{elevation:.1f} / {horizontal:.1f}" for elevation, horizontal in errors]


def exercises() -> None:
    heading("Exercise", *COLUMNS, "The paper, on a real arm")
    for exercise, paper in (
        ("forward-raise", "10 / -"),
        ("side-raise", "about the same"),
        ("horizontal-sweep", "- / 50"),
        ("raise-and-open", "10 / 20"),
    ):
        row(f"`{exercise}`", *worst({"exercise": exercise, "duration": 36.5}, {}), paper)


def conditions() -> None:
    lying = {"posture": "lying", "mounting_offset": 0}
    heading("Condition", *COLUMNS)
    for name, simulation, settings in (
        ("As above", {}, {}),
        ("100 Hz", {"rate": 100}, {}),
        ("Stamps uneven by 40 % of a period", {"jitter": 0.4}, {}),
        ("Left arm, raised to 180 degrees", {"side": "left", "elevation": 180}, {}),
        ("Named axes, so the offset stays", {}, FIXED),
        ("Sway of 0.5 degrees", {"sway": 0.5}, {}),
        ("A tremor of 1 degree at 5 Hz; 100 Hz", {"tremor": 1, "rate": 100}, {}),
        ("A stiff shoulder, raised to 35 degrees", {"elevation": 35}, {}),
        ("No rest; named axes, no offset", {"rest": 0, "mounting_offset": 0}, FIXED),
        ("The same with a bias of 0.3 deg/s", {"rest": 0, "mounting_offset": 0, "gyro_bias": 0.3}, FIXED),
        ("The paper's gyro steps of 4.37 deg/s; noise 1.5 deg/s", {"gyro_step": 4.37, "gyro_noise": 1.5}, {}),
        ("Turning on the spot", {"posture": "turning"}, {}),
        ("The same with a trunk sensor", {"posture": "turning"}, TRUNK),
        ("Lying down after the first raise", {"posture": "lies-down"}, {}),
        ("The same with a trunk sensor", {"posture": "lies-down"}, TRUNK),
        (
            "Lying throughout; trunk sensor, named axes, no offset",
            lying,
            FIXED | TRUNK | {"trunk_axis": "-z"},
        ),
    ):
        row(name, *worst(simulation, settings))


def imu(time: Array, values: Array, acc: str = "m/s^2", gyr: str = "rad/s") -> dict[str, Stream]:
    return {"imu": Stream.from_arrays(IMU, time, values, channels=AXES, unit=[acc] * 3 + [gyr] * 3)}


def optical(data: Path) -> None:
    heading("Trial", "Input", *COLUMNS)
    for path in sorted(data.glob("orientation/*.mat")):
        trial = scipy.io.loadmat(path, squeeze_me=True)
        _, x, y, _ = trial["opt_quat"].T
        moving = trial["movement"] > 0
        truth = np.where(moving, np.degrees(np.arccos((1 - 2 * (x * x + y * y)).clip(-1, 1))), np.nan)
        whole = np.c_[np.arange(len(x)) / trial["sampling_rate"], trial["imu_acc"], trial["imu_gyr"], truth]
        slow = whole[: len(whole) // 11 * 11].reshape(-1, 11, 8)
        for name, table in (
            ("As recorded", whole),
            ("From 10 s into the movement", whole[whole[:, 0] > whole[moving.argmax(), 0] + 10]),
            ("Averaged down to 26 Hz", np.c_[slow[:, :, :7].mean(axis=1), slow[:, 5, 7]]),
        ):
            streams = imu(table[:, 0], table[:, 1:7])
            found = (angles(streams, estimator=own, arm_axis="-z")["elevation"] for own in ESTIMATORS)
            errors = [f"{np.sqrt(np.nanmean((own - table[:, 7]) ** 2)):.2f}" for own in found]
            row(path.stem.replace("_undisturbed", "").replace("_", " "), name, *errors)


def rig(data: Path) -> None:
    table = np.loadtxt(data / "orientation/horizontal-sweep.csv.gz", delimiter=",", skiprows=1)
    table = table[np.diff(table[:, 0], prepend=-1) > 0]
    heading("Span", *COLUMNS)
    for seconds in (30, 60, 300):
        errors = []
        for start in range(0, 300, seconds):
            part = table[(table[:, 0] >= start) & (table[:, 0] < start + seconds)]
            streams, turned = imu(part[:, 0], part[:, 1:7], "g", "deg/s"), part[:, 7] - part[0, 7]
            found = (angles(streams, estimator=own, arm_axis="+x", side="right") for own in ESTIMATORS)
            errors.append([np.abs(own["horizontal"] - turned).max() for own in found])
        row(f"{seconds} s, the worst of {len(errors)}", *(f"{error:.1f}" for error in np.max(errors, axis=0)))


def section(data: Path) -> None:
    text("""
        ## Shoulder angles

        No recording of a human arm under motion capture was available. `gravity` is the method of Hashimoto
        et al., and `vqf` is the default. The filters' time constants, the bias limit and the gyro delay of
        2 ms were chosen with the real recordings below in view, and on other seeds of the simulator.

        ### The paper's exercises (simulated)

        The largest error in degrees, **elevation / horizontal**, in ten runs at 25 Hz: a rest of 3 s, a
        forward raise, and 30 s of the exercise. The sensor is 8 degrees askew, with a gyro bias of 1.5 deg/s
        on each axis; the trunk sways by 0.1 degrees. That bias and the pace were set so that `gravity` errs
        about as much as in the paper, so their agreement is no finding. The aim for the default is 3 / 5.
    """)
    exercises()
    text("""
        ### Harder conditions (simulated)

        The same measure over 55 s of all the exercises. Without a trunk sensor, turning and lying down are
        expected to fail. So is `gravity` lying down: it learns no bias, and drifts out of reach of a reset.
        With no rest, the largest error in elevation comes in the first seconds, as the arm accelerates.
    """)
    conditions()
    text("""
        ### Elevation under optical capture (real)

        RMS error in degrees while a hand-held IMU moves, at 286 Hz, with `arm_axis: -z`. The fast trials are
        far more violent than shoulder exercises. Data: BROAD, Laidig et al., Data 6(7):72, CC BY 4.0.
    """)
    optical(data)
    text("""
        ### The horizontal angle on an encoder rig (real)

        The largest error in degrees in sweeps of 180 degrees with no rest and no reset; the paper reports 50
        after 30 s. The bias about the vertical cannot be observed here, so the estimators agree, and the gain
        over the paper is the gyro's. Data: Song and Hsiao-Wecksler,
        `ssong47/compute_relative_angle_between_two_IMUs`, MIT.
    """)
    rig(data)
