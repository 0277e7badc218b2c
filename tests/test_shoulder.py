"""Shoulder angles against closed forms, the simulated arm and real recordings."""

import functools

import numpy as np
import pytest
import scipy.io
from scipy.spatial.transform import Rotation

from framework import IMU, Arrays, Pipeline, PipelineError, Signal, Stream
from helpers import outputs_of

ESTIMATORS = ("vqf", "complementary", "gravity")
AXES = [f"{sensor}_{axis}" for sensor in ("acc", "gyr") for axis in "xyz"]
FIXED = {"arm_axis": "-z", "forward_axis": "+x"}
TRUNK = {"trunk_forward_axis": "+x"}


@functools.cache
def arm(**settings):
    return outputs_of("simulated-arm", settings, "imu", "trunk", "true_angles")


def imu(time, values, side="right", **options):
    units = ["m/s^2"] * 3 + ["rad/s"] * 3
    return Stream.from_arrays(IMU, time, values, channels=AXES, unit=units, side=side, **options)


def changed(stream, keep=slice(None), scale=1):
    return Stream(stream.spec, Signal(stream["time"][keep], stream.data.values[keep] * scale))


def measure(imu, trunk=None, **settings):
    streams = {"imu": imu} | ({"trunk": trunk} if trunk else {})
    pipeline = Pipeline().add("data", Arrays(**streams))
    pipeline.add("shoulder", "shoulder-angles", settings, inputs={port: f"data.{port}" for port in streams})
    for port in ("angles", "heading", "orientation", "calibration"):
        pipeline.output(port, f"shoulder.{port}")
    return pipeline.run()


def error(result, simulated, name, after=0, before=np.inf):
    time, truth = result["angles"]["time"], simulated["true_angles"]
    wrong = result["angles"][name] - np.interp(time, truth["time"], truth[name])
    return np.nanmax(np.abs(wrong[(time >= after) & (time < before)]))


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def moved(*poses, side="right"):
    """A perfect IMU at the joint itself, taking 2 s between rotation vectors in degrees, with rests."""
    time = np.arange(300 * len(poses)) / 100
    turns = Rotation.from_rotvec([(0, 0, 0), *poses], degrees=True)

    def at(time):
        index = (time // 3).astype(int).clip(0, len(poses) - 1)
        share = np.sin(np.pi / 2 * ((time - 3 * index - 1) / 2).clip(0, 1)) ** 2
        step = (turns[index].inv() * turns[index + 1]).as_rotvec()
        return turns[index] * Rotation.from_rotvec(step * share[:, None])

    gyr = (at(time - 1e-4).inv() * at(time + 1e-4)).as_rotvec() / 2e-4
    return imu(time, np.c_[at(time).apply([0, 0, 9.81], inverse=True), gyr], side)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    ("side", "turn", "expected"),
    [
        ("right", (0, -60, 0), (60, 60, 0, 0)),
        ("left", (0, -120, 0), (120, 120, 0, 0)),
        ("right", (0, 40, 0), (40, -40, 0, 180)),
        ("right", (-120, 0, 0), (120, 0, 120, 90)),
        ("left", (90, 0, 0), (90, 0, 90, 90)),
        ("left", (-30, 0, 0), (30, 0, -30, -90)),
        ("right", (-60, -60, 0), (84.85, 60, 60, 45)),
    ],
)
def test_the_angles_and_signs_of_either_arm(estimator, side, turn, expected):
    result = measure(moved(turn, side=side), estimator=estimator, **FIXED)
    assert result["angles"].data.values[-1] == pytest.approx(expected, abs=0.3)
    assert not result.warnings


def test_no_angle_jumps_overhead_near_hanging_or_behind():
    path = [
        (0, -100, 0),
        (2, -179, 0),
        (1, 175, 0),
        (-130, 0, 0),
        (0, 0, 0),
        (3, 50, 0),
        (-9, 50, 0),
        (3, -50, 0),
    ]
    angles = measure(moved(*path), **FIXED)["angles"]
    steps = np.abs(np.diff(angles.data.values, axis=0))
    assert np.isfinite(steps[:, :3]).all() and np.nanmax(steps) < 8
    assert angles["flexion"][599] == pytest.approx(179, abs=1)
    assert (np.isnan(angles["horizontal"]) == (np.abs(angles["elevation"] - 90) > 70)).all()


def test_a_reset_fades_in():
    drifting = arm(exercise="raise-and-open", duration=30, gyro_bias=2.9, rest=0, mounting_offset=0)
    angles = measure(drifting["imu"], max_gyro_bias=0.01, **FIXED)["angles"]
    assert np.abs(np.diff(angles.data.values[100:, :3], axis=0)).max() < 2.5


@pytest.mark.parametrize("exercise", ["forward-raise", "side-raise", "horizontal-sweep", "raise-and-open"])
@pytest.mark.parametrize("faults", [{"rate": 25, "side": "left"}, {"rate": 100, "jitter": 0.4}], ids=str)
@pytest.mark.parametrize("settings", [{}, {"estimator": "complementary"}], ids=str)
def test_the_papers_exercises_stay_within_3_and_5_degrees(exercise, faults, settings):
    simulated = arm(exercise=exercise, duration=36.5, seed=20, **faults)
    result = measure(simulated["imu"], **settings)
    assert error(result, simulated, "elevation") < 3
    assert error(result, simulated, "horizontal") < 5
    assert not result.warnings


def test_the_papers_method_overshoots_drifts_and_resets():
    sweep, opens = (
        arm(exercise=name, duration=36.5, rate=25) for name in ("horizontal-sweep", "raise-and-open")
    )
    drifted, reset = (measure(one["imu"], estimator="gravity") for one in (sweep, opens))
    assert 6 < error(reset, opens, "elevation") < 12
    assert error(drifted, sweep, "horizontal", before=10) < 10 < 35 < error(drifted, sweep, "horizontal")
    assert 5 < error(reset, opens, "horizontal") < 15
    assert drifted["heading"]["since_reset"][-1] == pytest.approx(29.6, abs=0.3)
    assert np.nanmax(reset["heading"]["since_reset"]) < 7
    hanging = (reset["angles"]["elevation"] < 10) & (reset["angles"]["time"] > 4)
    assert (reset["heading"]["since_reset"][hanging] == 0).all()
    assert (reset["heading"]["since_reset"][reset["angles"]["elevation"] > 41] > 0).all()


def test_auto_removes_the_mounting_offset():
    simulated = arm(duration=15)
    fixed, auto = measure(simulated["imu"], arm_axis="-z"), measure(simulated["imu"])
    assert fixed["angles"]["elevation"][200] == pytest.approx(8, abs=1)
    assert auto["angles"]["elevation"][200] < 1.5
    found = [auto["calibration"][f"arm_axis_{name}"] for name in "xyz"]
    assert np.degrees(np.arccos(-found[2])) == pytest.approx(8, abs=0.5)
    assert error(measure(simulated["imu"], arm_axis=found), simulated, "elevation") < 2


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_sensor_may_be_strapped_on_any_way_round(estimator):
    stream = arm(duration=15)["imu"]
    turn = Rotation.from_euler("zy", [130, 90], degrees=True).as_matrix()
    other = imu(stream["time"], stream.data.values @ np.kron(np.eye(2), turn))
    one, two = (measure(own, estimator=estimator)["angles"].data.values for own in (stream, other))
    assert np.nanmax(np.abs(one - two)) < 1


def test_a_forward_axis_allows_a_first_raise_to_the_side():
    stream = moved((0, 0, 0), (-90, 0, 0))
    assert measure(stream)["angles"]["horizontal"][-1] == pytest.approx(0, abs=0.1)
    assert measure(stream, forward_axis="X")["angles"]["horizontal"][-1] == pytest.approx(90, abs=0.1)


@pytest.mark.parametrize(("estimator", "limit"), [("vqf", 5), ("complementary", 5), ("gravity", 11)])
def test_a_start_in_mid_movement(estimator, limit):
    simulated = arm(exercise="raise-and-open", duration=30, mounting_offset=0, gyro_bias=0.5)
    result = measure(changed(simulated["imu"], slice(700, None)), estimator=estimator, **FIXED)
    assert np.isfinite(result["angles"]["elevation"]).all()
    assert error(result, simulated, "elevation", after=9) < limit
    assert error(result, simulated, "horizontal", after=13) < limit


@pytest.mark.parametrize(("estimator", "limit"), [("vqf", 3), ("complementary", 3), ("gravity", 11)])
def test_a_long_gap_costs_the_heading_until_the_arm_hangs(estimator, limit):
    simulated = arm(exercise="raise-and-open", duration=30)
    time = simulated["imu"]["time"]
    result = measure(changed(simulated["imu"], (time < 8.5) | (time > 9.6)), estimator=estimator)
    lost = (result["angles"]["time"] > 9.6) & (result["angles"]["time"] < 12)
    assert np.isnan(result["angles"]["horizontal"][lost]).all()
    assert np.isnan(result["heading"]["since_reset"][lost]).all()
    assert error(result, simulated, "elevation", after=12) < limit
    assert error(result, simulated, "horizontal", after=13) < limit
    assert warned(result, "the heading was lost in a gap before 9.61 s")


def test_a_few_lost_samples_keep_the_heading():
    simulated = arm(exercise="horizontal-sweep", duration=20)
    result = measure(changed(simulated["imu"], np.r_[:1200, 1203:2000]))
    assert result["heading"]["since_reset"][-1] > 13
    assert error(result, simulated, "horizontal", after=13) < 5


@pytest.mark.parametrize("posture", ["turning", "lies-down"])
@pytest.mark.parametrize(("estimator", "limit"), [("vqf", 6), ("complementary", 6), ("gravity", 20)])
def test_a_trunk_sensor_gives_angles_against_the_body(posture, estimator, limit):
    simulated = arm(exercise="raise-and-open", posture=posture, duration=25, rate=50, gyro_bias=0.7)
    both = measure(simulated["imu"], simulated["trunk"], estimator=estimator, **TRUNK)
    assert error(both, simulated, "elevation") < limit
    assert error(both, simulated, "horizontal") < limit
    assert error(measure(simulated["imu"], estimator=estimator), simulated, "horizontal") > 30


def test_lying_from_the_start_with_the_arm_spread_on_the_bed():
    simulated = arm(exercise="side-raise", posture="lying", duration=40, raise_duration=4, mounting_offset=0)
    result = measure(simulated["imu"], simulated["trunk"], arm_axis="-z", trunk_axis="-z", **TRUNK)
    assert error(result, simulated, "abduction") < 3  # which gravity does not show, even in the holds
    assert result["calibration"]["resets"] == 4
    assert warned(result, "taken to lie along the body")


def test_a_first_rest_with_the_arm_raised_is_doubted():
    stream = moved((0, -90, 0), (0, -90, 0), *[(0, 0, 0)] * 6)
    assert warned(measure(changed(stream, slice(550, None))), "far more often raised than hanging")


def test_the_side_is_never_guessed_silently():
    stream = moved((-30, 0, 0), side=None)
    guessed, told = measure(stream, **FIXED), measure(stream, side="left", **FIXED)
    assert warned(guessed, "side is not set") and guessed["calibration"]["side"] == "right (assumed)"
    assert not told.warnings and told["angles"].spec.side == "left"
    assert told["angles"]["abduction"][-1] == pytest.approx(-guessed["angles"]["abduction"][-1])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"side": "left"}, "stream is from the right"),
        ({"arm_axis": "down"}, "'down' is not an axis"),
        ({"arm_axis": "0,0,0"}, "not an axis"),
        ({"arm_axis": "1,nan,0"}, "not an axis"),
        ({"forward_axis": "auto"}, "Write first-raise"),
        ({"arm_axis": "-z", "forward_axis": "z"}, "right angle"),
    ],
)
def test_wrong_settings_are_named(settings, words):
    with pytest.raises(PipelineError, match=words):
        measure(arm(duration=15)["imu"], **settings)


def test_unfit_inputs_are_refused():
    with pytest.raises(PipelineError, match="trunk_forward_axis: "):
        measure(arm(duration=15)["imu"], arm(duration=15)["trunk"])
    with pytest.raises(PipelineError, match="is at 10 Hz"):
        measure(arm(duration=2, rate=10)["imu"])


@pytest.mark.parametrize(
    ("simulation", "keep", "settings", "words"),
    [
        ({"rest": 0}, slice(None), {}, "found no rest"),
        ({"rest": 0}, slice(None), {}, "no rest in the first 10 s"),
        ({"elevation": 15}, slice(None), {}, "forward is unknown"),
        ({"exercise": "horizontal-sweep"}, slice(800, None), {"arm_axis": "-z"}, "the arm never hung"),
        ({}, slice(None), {"forward_axis": "z"}, "points nearly up or down"),
        ({"mounting_offset": 45}, slice(None), {}, "from any axis of the sensor"),
        ({"gyro_bias": 5}, slice(None), {}, "raise 'max_gyro_bias'"),
        ({"gyro_range": 110}, slice(None), {}, "gyr_y sticks at -110 deg/s, first at 3.4"),
        (
            {"gyro_range": 300, "raise_duration": 0.4, "rate": 25, "gyro_step": 4.37},
            slice(None),
            {},
            "is clipped",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_spoils_the_angles_is_named(simulation, keep, settings, words):
    assert warned(measure(changed(arm(duration=15, **simulation)["imu"], keep), **settings), words)


@pytest.mark.parametrize(
    ("acc", "gyr", "words"),
    [
        (1 / 9.81, 1, "look like g, but are declared as m/s^2"),
        (9.81, 1, "look like m/s^2, but are declared as g"),
        (102, 1, "thousandths of g"),
        (0, 1, "Gravity must be left in"),
        (1, 57.3, "look like deg/s"),
        (1, 1 / 57.3, "rad/s declared as deg/s"),
        (np.nan, 1, "no row has all six axes"),
    ],
)
def test_a_wrong_unit_is_named(acc, gyr, words):
    assert warned(measure(changed(arm(duration=15)["imu"], scale=np.repeat([acc, gyr], 3))), words)


@pytest.mark.parametrize("rate", [25, 100, 500])
@pytest.mark.parametrize("gyro", [{}, {"gyro_step": 4.37}, {"gyro_step": 1, "gyro_noise": 0}], ids=str)
def test_a_smooth_peak_is_not_clipping(rate, gyro):
    assert not warned(measure(arm(duration=20, rate=rate, **gyro)["imu"]), "clipped")


def test_the_simulated_arm_obeys_rigid_body_physics():
    perfect = {"mounting_offset": 0, "gyro_bias": 0, "gyro_noise": 0, "sway": 0}
    stream = arm(exercise="forward-raise", duration=5, rate=200, **perfect)["imu"]
    assert np.degrees(stream["gyr_y"][:900].sum() / 200) == pytest.approx(-90, rel=0.01)
    peak = 1.875 * np.pi / 2 / 1.25  # of a minimum-jerk movement, half-way
    assert stream["gyr_y"][725] == pytest.approx(-peak, rel=0.01)
    assert stream["acc_z"][725] == pytest.approx(9.81 * np.sqrt(0.5) + 0.27 * peak**2, abs=0.12)
    coarse = np.degrees(arm(duration=5, gyro_step=4.37)["imu"]["gyr_y"]) / 4.37
    assert coarse == pytest.approx(coarse.round())


def test_elevation_under_optical_capture(real_data):
    for path in sorted(real_data.glob("orientation/*.mat")):
        trial = scipy.io.loadmat(path, squeeze_me=True)
        time = np.arange(len(trial["imu_acc"])) / trial["sampling_rate"]
        result = measure(imu(time, np.c_[trial["imu_acc"], trial["imu_gyr"]]), arm_axis="-z")
        _, x, y, _ = trial["opt_quat"].T
        wrong = result["angles"]["elevation"] - np.degrees(np.arccos((1 - 2 * (x * x + y * y)).clip(-1, 1)))
        assert np.sqrt(np.nanmean(wrong[trial["movement"] > 0] ** 2)) < 1
        assert not warned(result, "input 'imu'") and not warned(result, "no shoulder")
        narrow = np.c_[trial["imu_acc"], trial["imu_gyr"].clip(-2.18, 2.18)]
        assert warned(measure(imu(time, narrow), arm_axis="-z"), "125 deg/s")
