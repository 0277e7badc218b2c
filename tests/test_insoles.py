"""Layouts, and the FSR's divider and curve."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from force_rig import DIVIDER, node
from framework import INSOLE, RAW, Arrays, Channel, InputError, Pipeline, Spec
from framework.testing import run_node
from framework_sensors.insoles.layouts import PEDAR_AREAS, named_layout, with_layout
from helpers import signal

POINTS = np.array([(30e3, 0.2), (6e3, 1), (1e3, 10), (250, 100)])  # ohms and newtons of an FSR402


def insole(*numbers):
    return Spec(INSOLE, [Channel(f"left_{number}", "kPa") for number in numbers])


def force_of(readings, unit="counts", **settings):
    stream = signal(np.array(readings, dtype=float), kind=RAW, unit=unit, side="left")
    pipeline = Pipeline().add("data", Arrays(cells=stream))
    pipeline.add("fsr", "fsr-force", DIVIDER | settings, inputs={"insole": "data.cells"})
    return pipeline.output("force", "fsr.force").output("health", "fsr.health").run()


def test_pedar_cells_are_in_the_regions_of_yangs_table():
    paper = {
        "HM": (1, 14, 15, 16),
        "HL": (4, 17, 18),
        "M2": (65, 71, 78),
        "M3": (66, 73, 80),
        "M5": (61,),
        "T1": (90, 96),
    }
    for size, area in PEDAR_AREAS.items():
        layout = named_layout(f"pedar-{size}")
        assert {name: {layout.region[cell - 1] for cell in cells} for name, cells in paper.items()} == {
            name: {name} for name in paper
        }
        assert sum(layout.area) == pytest.approx(area)


def test_the_pedar_layout_is_near_the_real_cell_centres(real_data):
    real = np.loadtxt(real_data / "pedar/cell-centres.csv", delimiter=",", skiprows=1)[:, 1:]
    ours = np.column_stack((named_layout("pedar-y").x, named_layout("pedar-y").y))
    apart = ours - real
    assert np.hypot(*(apart - apart.mean(axis=0)).T).mean() < 8


def test_twelve_cells_are_the_fourteen_without_3_and_7_and_sizes_scale():
    kept = [cell - 1 for cell in range(1, 15) if cell not in (3, 7)]
    assert named_layout("fsr12-23cm") == named_layout("fsr14-23cm").pick(kept)
    np.testing.assert_allclose(
        named_layout("fsr14-27cm").y, np.array(named_layout("fsr14-23cm").y) * 27 / 23, atol=0.2
    )


def test_channels_find_their_cells_by_number_or_else_in_order():
    assert with_layout(insole(17, 1), "pedar-x").layout == named_layout("pedar-x").pick([16, 0])
    assert with_layout(insole(*range(1, 13)), "fsr12-25cm").layout == named_layout("fsr12-25cm")
    with pytest.raises(InputError, match="has 14 cells, but the insole has 8"):
        with_layout(insole(*range(1, 9)), "fsr14-25cm")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("cell,x [mm],y [mm]\n1,100,20\n2,75,190\n3,130,175\n", "utf-8"),
        ("sep=;\r\nCELL;X (cm);Y (cm);;\r\n3;13;17,5;;\r\n\r\n1;10;2\r\n2;7,5;19\r\n", "utf-16"),
        ("My insole\ncell\tx\ty\n\tmm\tmm\n1\t100\t20\n2\t75\t190\n3\t130\t175", "utf-8-sig"),
    ],
)
def test_a_layout_file_gets_regions_from_any_origin(tmp_path, text, encoding):
    (tmp_path / "l.csv").write_bytes(text.encode(encoding))
    layout = with_layout(insole(1, 2, 3), tmp_path / "l.csv").layout
    assert (layout.x, layout.y) == ((100, 75, 130), (20, 190, 175))
    assert layout.region[0][0] == "H"


def test_guessed_regions_are_mostly_the_stated_ones(tmp_path):
    for name in ("pedar-x", "fsr14-25cm"):
        layout = named_layout(name)
        rows = [f"{i},{x + 500},{y - 90}" for i, (x, y) in enumerate(zip(layout.x, layout.y, strict=True), 1)]
        (tmp_path / "l.csv").write_text("\n".join(["cell,x [mm],y [mm]", *rows]))
        guessed = with_layout(insole(*range(1, len(rows) + 1)), tmp_path / "l.csv").layout.region
        assert np.mean(np.equal(guessed, layout.region)) > 0.85


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("cell,x,y\n1,0,0\n2,0,200", ":1: the column 'x' has no unit"),
        ("cell,x [mm]\n1,0\n2,0", "add a column 'y'"),
        ("cell,x [mm],y [mm]\n1,0,0\n1,0,200", ":3: cell 1 is repeated"),
        ("cell,x [mm],y [mm]\n1,0,0\n2,0,0", "lies on an earlier one"),
        ("cell,x [mm],y [mm]\n1,0,0\n2,0,far", ":3: 'y' is 'far'"),
        ("cell,x [mm],y [mm]\n1,0,0\n2,0,0.2", "no foot"),
        ("cell,x [mm],y [mm]\n1,0,0\n2,200,10", "Swap"),
        ("cell,x [mm],y [mm],area [mm2]\n1,0,0,0\n2,0,200,1", "area must be above 0"),
        ("cell,x [mm],y [mm],region\n1,0,0,heel\n2,0,200,T1", "HM, HL"),
    ],
)
def test_a_wrong_layout_file(tmp_path, rows, words):
    (tmp_path / "l.csv").write_text(rows)
    with pytest.raises(InputError, match=words):
        with_layout(insole(1, 2), tmp_path / "l.csv")
    with pytest.raises(InputError, match="fsr14-25cm"):
        with_layout(insole(1, 2), Path("fsr14-26cm"))


@given(resistor=st.floats(100, 1e5), to_supply=st.booleans(), volts=st.booleans())
def test_the_divider_gives_back_the_nominal_points(resistor, to_supply, volts):
    ohms = POINTS[:, 0]
    share = (resistor if to_supply else ohms) / (resistor + ohms)
    wiring = "fsr-to-supply" if to_supply else "fsr-to-ground"
    stream = signal(share * (3.3 if volts else 4095), kind=RAW, unit="V" if volts else "counts")
    fsr = node("fsr-force", resistor=resistor, wiring=wiring, full_scale=4095, supply=3.3)
    np.testing.assert_allclose(
        run_node(fsr, {"insole": stream})["force"].data.values[:, 0], POINTS[:, 1], rtol=1e-6
    )


def test_each_cell_gets_its_own_curve(tmp_path):
    rows = [
        f"{side},{cell},{force},{cell * gain / force**0.8}"
        for side, gain in (("Left", 5), ("right", 9))
        for cell, forces in ((1, (1, 4, 30)), (2, (0.5, 1, 3, 10, 30)))
        for force in forces
    ]
    (tmp_path / "c.csv").write_text("\n".join(["side,cell,force [N],resistance [kohm]", *rows]))
    ohms = np.array([[5e3 * cell / force**0.8 for cell in (1, 2, 3)] for force in (2, 15, 45)])
    result = force_of(1023 * 1e3 / (1e3 + ohms), calibration=tmp_path / "c.csv")
    np.testing.assert_allclose(result["force"].data.values[:, :2].T, [[2, 15, 45]] * 2, rtol=0.003)
    assert any("no points for cell 3" in warning for warning in result.warnings)


def test_a_calibration_in_counts_and_one_that_runs_backwards(tmp_path):
    (tmp_path / "c.csv").write_text("cell,force [kgf],reading [counts]\n1,0,0\n1,0.5,300\n1,2,700\n")
    found = force_of([[300, 0], [700, 0]], calibration=tmp_path / "c.csv")["force"]["left_1"]
    np.testing.assert_allclose(found, [0.5 * 9.80665, 2 * 9.80665], rtol=1e-6)
    (tmp_path / "c.csv").write_text("cell,force [N],resistance [ohm]\n1,1,300\n1,2,700\n")
    with pytest.raises(Exception, match=r"c\.csv:3: cell 1 has a resistance that rises"):
        force_of([[300, 0], [700, 0]], calibration=tmp_path / "c.csv")


def test_dead_stuck_and_saturated_cells_are_named():
    result = force_of([[0, 0, 400, 0], [500, 0, 400, 1023], [0, 0, 400, 100], [0, 0, 400, 100]])
    assert result["health"]["state"].tolist() == ["ok", "dead", "stuck", "saturated"]
    assert (result["health"]["saturated"][3], result["force"]["left_4"][1]) == pytest.approx((0.25, 100))
    assert [warning[:11] for warning in result.warnings] == [f"fsr: cell {cell}" for cell in (2, 3, 4)]
    assert "above 'full_scale'" in force_of([[0, 4000], [9, 9]]).warnings[0]
    with pytest.raises(Exception, match=r"supply: 3\.3 V"):
        force_of([[0, 1], [1, 2]], unit="V")


def test_a_named_layout_cannot_overrule_the_recordings_own():
    own = with_layout(insole(*range(1, 100)), "pedar-y")
    assert with_layout(own, "pedar-y") == own
    with pytest.raises(InputError, match="not pedar-x"):
        with_layout(own, "pedar-x")
