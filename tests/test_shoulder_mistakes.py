"""Mistakes in the set-up are named, and stiff or shaking arms are measured."""

import numpy as np
import pytest
import scipy.io
from scipy.spatial.transform import Rotation

from test_shoulder import ESTIMATORS, TRUNK, arm, changed, error, imu, measure, moved, warned

DOWN, FORWARD, OUTWARD, BACK = (0, 0, 0), (0, -90, 0), (-90, 0, 0), (0, 45, 0)


def miswired(stream, matrix):
    values = stream.data.values
    return imu(stream["time"], np.c_[values[:, :3], values[:, 3:] @ np.transpose(matrix)])


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (np.eye(3) / 2, "about 0.5 times the true rate. Check the gyro's range"),
        (np.eye(3) * 2, "about 2 times"),
        (np.eye(3) * 8, "about 8 times"),
        (np.eye(3) * 1.4, "about 1.4 times"),
        (np.eye(3) * 57.3, "57 times the true rate. The values look like deg/s"),
        (np.eye(3) / 57.3, "times the true rate. The values look like rad/s"),
        (-np.eye(3), "were -gyr_x, -gyr_y, -gyr_z"),
        (np.diag([1, -1, 1]), "were gyr_x, -gyr_y, gyr_z"),
        (np.eye(3)[[1, 0, 2]], "were gyr_y, gyr_x, gyr_z"),
        (np.eye(3)[[1, 2, 0]], "were gyr_z, gyr_x, gyr_y"),
        (np.diag([0, 1, 1]), "No single scale or order"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_gyro_that_disagrees_with_gravity_is_explained(matrix, words):
    assert warned(measure(miswired(arm(duration=30, rate=50)["imu"], matrix)), words)


def test_a_halved_gyro_shows_on_a_stiff_shoulder_too():
    assert warned(measure(miswired(arm(duration=20, elevation=38)["imu"], np.eye(3) / 2)), "about 0.5 times")


def test_a_halved_gyro_shows_on_a_real_recording(real_data):
    trial = scipy.io.loadmat(next(real_data.glob("orientation/01*.mat")), squeeze_me=True)
    time = np.arange(len(trial["imu_acc"])) / trial["sampling_rate"]
    assert warned(measure(imu(time, np.c_[trial["imu_acc"], trial["imu_gyr"] / 2])), "about 0.5 times")


@pytest.mark.parametrize(
    "simulation",
    [
        {"raise_duration": 0.5},
        {"raise_duration": 5},
        {"elevation": 180, "side": "left", "sweep": 135},
        {"gyro_step": 4.37, "gyro_noise": 1.5, "jitter": 0.4},
        {"sway": 0.5},
        {"elevation": 35},
        {"tremor": 1},
        {"posture": "turning"},
        {"posture": "lies-down"},
    ],
    ids=str,
)
def test_a_sound_recording_draws_no_warning(simulation):
    simulated = arm(rate=25, **simulation)
    trunk = {"trunk": simulated["trunk"], **TRUNK} if "posture" in simulation else {}
    assert not measure(simulated["imu"], **trunk).warnings


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("flexion", [22, 32, 38])
def test_a_stiff_shoulder_keeps_its_planes(estimator, flexion):
    result = measure(moved((0, -flexion, 0), DOWN, (-60, 0, 0), DOWN), estimator=estimator)
    assert np.nanmax(result["angles"]["flexion"]) == pytest.approx(flexion, abs=0.5)
    assert np.nanmax(result["angles"]["abduction"]) == pytest.approx(60, abs=0.5)
    assert warned(result, "was taken as straight forward") == (flexion < 30) == bool(result.warnings)


def test_a_doubtful_first_raise_is_reported():
    assert warned(measure(moved((0, -16, 0), DOWN, (-60, 0, 0))), "an earlier movement at 2.")
    assert not measure(moved((0, -16, 0), DOWN, (0, -60, 0))).warnings
    assert warned(measure(moved((0, -19, 0), (-60, -19, 0))), "changed direction")
    hidden = changed(moved(DOWN, FORWARD, DOWN, DOWN, OUTWARD), np.r_[:350, 950:1500])
    assert warned(measure(hidden), "a gap may hide an earlier one")


@pytest.mark.parametrize(
    ("axis", "words"), [("+z", "'arm_axis' points up, 180 degrees"), ("+y", "reads as raised by 90 degrees")]
)
def test_a_named_axis_is_held_against_the_first_rest(axis, words):
    stream = moved(DOWN, FORWARD, DOWN, OUTWARD, DOWN, (90, 0, 0), DOWN)
    assert warned(measure(stream, arm_axis=axis, forward_axis="+x"), words)


def test_what_no_shoulder_can_do_is_named():
    stream = moved(FORWARD, DOWN, OUTWARD, DOWN, BACK, DOWN, (30, -60, 0), DOWN)
    assert not measure(stream).warnings
    for wrong in (
        imu(stream["time"], stream.data.values, side="left"),
        changed(stream, scale=np.repeat([-1, 1], 3)),
        moved(OUTWARD, DOWN, FORWARD, DOWN),
    ):
        assert warned(measure(wrong), "pure adduction")
    assert warned(measure(moved(BACK, DOWN, (0, -120, 0), DOWN)), "pure extension")


@pytest.mark.parametrize("estimator", ["vqf", "complementary"])
@pytest.mark.parametrize("tremor", [0.7, 2])
def test_a_hanging_arm_with_a_tremor_is_at_rest(estimator, tremor):
    simulated = arm(exercise="raise-and-open", duration=25, tremor=tremor)
    result = measure(simulated["imu"], estimator=estimator)
    assert result["calibration"]["rest_time"] == pytest.approx(1.5, abs=0.02)
    assert error(result, simulated, "elevation", after=3) < 3
    assert error(result, simulated, "horizontal") < 5
    assert not result.warnings


def test_a_swinging_arm_is_not_at_rest():
    time = np.arange(1000) / 100
    for hertz, degrees in ((0.5, 8), (1, 5), (2, 5), (4, 8)):
        rate = np.radians(degrees) * 2 * np.pi * hertz * np.cos(2 * np.pi * hertz * time)
        assert warned(measure(imu(time, np.outer(rate, np.eye(6)[4]) + 9.81 * np.eye(6)[2])), "found no rest")


def body(*poses):
    """The arm's and the trunk's IMU, for pairs of the trunk's turn and the arm's against it."""
    trunk, own = (moved(*turns) for turns in zip(*poses, strict=True))
    rates, carrier = own.data.values[:, 3:], trunk.data.values
    back = Rotation.from_rotvec(rates.cumsum(axis=0) / 100).inv()  # each turn is about one axis
    acc, gyr = (back.apply(part.copy()) for part in (carrier[:, :3], carrier[:, 3:]))
    return imu(own["time"], np.c_[acc, gyr + rates]), trunk


@pytest.mark.parametrize("opening", [((0, 25, 0), DOWN), ((0, 0, 50), FORWARD)], ids=["lean", "turn"])
def test_the_trunks_own_movement_does_not_set_forward(opening):
    result = measure(*body(opening, (DOWN, DOWN), (DOWN, FORWARD), (DOWN, DOWN), (DOWN, OUTWARD)), **TRUNK)
    assert result["angles"]["horizontal"][-1] == pytest.approx(90, abs=2)
    assert not result.warnings


def test_mistakes_with_a_trunk_sensor_are_named():
    bending = body((DOWN, FORWARD), (DOWN, DOWN), ((0, 70, 0), (0, -70, 0)), (DOWN, DOWN))
    assert not measure(*bending, **TRUNK).warnings
    for axis in ("-x", "+y"):
        assert warned(measure(*bending, trunk_forward_axis=axis), "while the arm dangles")
    lying = arm(posture="lies-down", duration=20, rate=50)
    slow = arm(posture="lies-down", duration=20, rate=10)["trunk"]
    own, trunk = lying["imu"], lying["trunk"]
    assert warned(measure(own, trunk, trunk_forward_axis="-x"), "face opposite ways")
    assert warned(measure(own, trunk, trunk_axis="+z", **TRUNK), "'trunk_axis' points up")
    assert warned(measure(trunk, own, side="right", **TRUNK), "swapped")
    assert warned(measure(own, own, **TRUNK), "the same values")
    assert warned(measure(own, changed(trunk, slice(500)), **TRUNK), "the trunk has no data for")
    assert warned(measure(own, slow, **TRUNK), "at only about 10 Hz")
