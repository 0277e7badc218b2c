import numpy as np
import pytest

from helpers import outputs_of


def walk(*ports, **settings):
    return outputs_of("simulated-walk", settings, *ports)


@pytest.mark.parametrize(
    ("sensor", "kind", "channels", "rate"),
    [
        ("fsr-insole", "raw", 14, 80),
        ("pedar", "insole", 99, 100),
        ("eight-cell", "insole", 8, 50),
        ("force-plate", "force", 1, 1000),
        ("shank-imu", "imu", 6, 200),
        ("heel-switch", "contact", 1, 500),
    ],
)
def test_each_sensor_watches_the_same_walk_at_its_own_rate(sensor, kind, channels, rate):
    result = walk("left", "true_strides", sensor=sensor, duration="10 s", chatter="1 Hz")
    assert (result["left"].spec.kind.name, result["left"].data.values.shape) == (kind, (10 * rate, channels))
    expected = walk("true_strides", duration="20 s")["true_strides"]["start"]
    np.testing.assert_array_equal(result["true_strides"]["start"][:10], expected[:10])


def test_seeds_differ():
    first, second = (walk("true_strides", seed=seed)["true_strides"]["stride"][0] for seed in (0, 1))
    assert first != second


def test_the_truth_has_the_cadence_stance_and_asymmetry_asked_for():
    truth = walk("true_strides", cadence=100, stance="65 %", asymmetry="10 %", variability=0)["true_strides"]
    left, right = (truth["swing"][truth["side"] == side].mean() for side in ("left", "right"))
    np.testing.assert_allclose(truth["stride"], 1.2)
    assert ((left - right) / 0.42, (left + right) / 2) == pytest.approx((0.1, 0.35 * 1.2))


def test_the_feet_carry_one_body_weight_with_two_peaks_a_stance():
    result = walk(
        "left", "right", "true_left", sensor="force-plate", noise=0, variability=0, cadence=120, body_mass=60
    )
    left, right = (result[side][side] / (60 * 9.80665) for side in ("left", "right"))
    assert left[:1000] == pytest.approx(0.5)
    assert (left + right)[5000:25000].mean() == pytest.approx(1, abs=1e-3)
    stance = left[3990:4600]
    assert (stance[:250].max(), stance[200:400].min(), stance[350:].max()) == pytest.approx(
        (1.15, 0.8, 1.15), abs=0.05
    )
    assert not left[result["true_left"]["left_contact"] == 0].any()


def test_the_pedar_array_adds_up_to_the_plate():
    pressure = walk("left", sensor="pedar", noise=0)["left"]
    force = walk("left", sensor="force-plate", noise=0, rate=100)["left"]["left"]
    assert np.abs(pressure.data.values @ pressure.spec.layout.area / 1e3 - force).max() < 0.15 * force.max()


def test_the_shank_feels_gravity_at_rest_and_swings_forward_in_the_air():
    result = walk("left", "true_left", sensor="shank-imu", noise=0, variability=0, cadence=120)
    imu, down = result["left"], result["true_left"]["left_contact"] == 1
    assert imu.data.values[100] == pytest.approx([0, 0, 9.80665, 0, 0, 0], abs=1e-9)
    assert imu["gyr_y"][1000:5000].mean() == pytest.approx(0, abs=0.01)
    assert imu["gyr_y"][~down].min() < -4
    assert imu["gyr_y"][down].min() > -0.01


def test_faults_show_in_the_air():
    def in_the_air(**faults):
        result = walk("left", "true_left", **faults)
        return result["left"].data.values[result["true_left"]["left_contact"] == 0]

    assert not in_the_air().any()
    assert (in_the_air(preload="20 %") > 0).all(axis=0).tolist() == [False, True] * 4
    assert 10 < np.count_nonzero(in_the_air(chatter="2 Hz")) < 40
