"""Recording, replaying and fitting on takes; kills, full disks and damaged files."""

import gzip
import json
import os
import shutil
import signal as signals
import threading
from pathlib import Path

import attrs
import numpy as np
import pytest
from mcap.reader import make_reader

from device_rig import PATIENCE, Both, Cable, Running, command, counter, counting, posix, until
from framework import (
    SIGNAL,
    Input,
    InputError,
    Node,
    Pipeline,
    PipelineError,
    Recording,
    RunError,
    Source,
    init_recipe,
)
from framework.recording import layout
from framework.recording.writer import Recorder
from framework.results.folder import ResultFolder
from framework.runtime import background
from framework_sensors.simulated.node import SimulatedWalk
from helpers import RECIPE, ROOT, outputs_of, read_rows

TAKE = ROOT / "tests" / "fixtures" / "v1" / "take.mcap"
COUNTER = """\
version: 1
nodes:
  d:
    uses: text-serial
    with: {{port: {}, rate: 100 Hz, fields: "time [ms], cell_1 [N]", silence: 60 s, timeout: 60 s}}
outputs: {{d: d.insole}}
"""


class LiveWalk(SimulatedWalk):
    """Counts as live, but is as fast as it can be."""

    live = True


def tables(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.csv")}


def recorded(path):
    try:
        return outputs_of("file", {"path": path}, "insole")
    except (PipelineError, OSError):  # it is not there yet
        return {"insole": ()}


@posix
def test_a_live_run_with_faults_and_its_replay_give_identical_tables(tmp_path):
    with Cable(tmp_path / "a") as a, Cable(tmp_path / "b") as b, counting(a), counting(b):
        pipeline = counter(b.port, "b", counter(a.port, "a"))
        pipeline.add("j", Both(), inputs={"a": "a.insole", "b": "b.insole"})
        pipeline.add("f", "butterworth", {"cutoff": 5}, inputs={"signal": "j.both"}).output("f", "f.filtered")
        with Running(pipeline, tmp_path / "live", record=tmp_path / "take.mcap") as run:
            run.wait_for("b", 5)
            a.send(b"1#2,3\n")
            b.unplug()
            until(lambda: run.health("b").loss.missing > 5)
            b.plug()
            run.wait_for("b", 5)
    again = pipeline.run(tmp_path / "again", replay=tmp_path / "take.mcap")
    assert tables(tmp_path / "again") == tables(tmp_path / "live")
    assert (again.loss, again.status) == (run.result.loss, "complete")
    assert (again.loss["a"]["insole"]["bad_frames"], again.loss["b"]["insole"]["gaps"]) == (1, 1)
    assert again.provenance["pipeline"]["nodes"]["a"]["recorded"]["with"]["port"] == a.port

    both = outputs_of("file", {"path": tmp_path / "take.mcap"}, "a_insole", "b_insole")
    assert len(both["b_insole"]) == again.rows["b"]
    with (tmp_path / "take.mcap").open("rb") as file:  # the library's own reader, with its checks
        messages = [
            json.loads(m.data) for *_, m in make_reader(file, validate_crcs=True).iter_messages("sources/a")
        ]
    for message in messages:  # the device sent 10 ms for each count
        assert message["clock"] == pytest.approx(
            [row[0] / 100 for row in message["ports"]["insole"]["values"]]
        )
        assert len(message["arrival"]) == len(message["clock"]) > 0


@pytest.mark.parametrize("live", [True, False])
@pytest.mark.parametrize("duration", [None, 12])
def test_a_recipe_replays_identically_and_reads_its_take_as_a_file(live, duration, tmp_path):
    take = tmp_path / "take.mcap"
    pipeline = Pipeline.load(RECIPE).replace("walk", (LiveWalk if live else SimulatedWalk)(duration=20))
    pipeline.output("truth", "walk.true_strides").run(tmp_path / "live", record=take, duration=duration)
    pipeline.run(tmp_path / "again", replay=take)
    take.with_suffix(".gz").write_bytes(gzip.compress(take.read_bytes()))
    pipeline.replace("walk", "file", {"path": take.with_suffix(".gz")}).run(tmp_path / "file")
    assert tables(tmp_path / "live") == tables(tmp_path / "again") == tables(tmp_path / "file")
    assert len(read_rows(tmp_path / "live" / "strides.csv")) > 10


def test_a_take_is_never_overwritten(cli):
    shutil.copy(ROOT / "pipeline.yml", ".")
    Path("take.mcap").write_text("mine")
    done = cli("run", "pipeline.yml", "--record", "take.mcap")
    assert (done.exit_code, "never overwritten" in done.stderr) == (2, True)
    assert (Path("take.mcap").read_text(), Path("results").exists()) == ("mine", False)
    assert "not a recording" in cli("run", "pipeline.yml", "--replay", "take.mcap").stderr


@posix
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_what_has_arrived_is_on_disk_without_a_clean_end(how, cli, tmp_path):
    with Cable(tmp_path / "tty") as cable, counting(cable):
        Path("p.yml").write_text(COUNTER.format(cable.port))
        default = lambda: signals.signal(signals.SIGINT, signals.SIG_DFL)  # noqa: E731
        with command("run", "p.yml", "--record", "take.mcap", preexec_fn=default) as process:
            seen = until(lambda: len(recorded("take.mcap")["insole"]))
            process.send_signal(getattr(signals, how))
            process.wait(PATIENCE)
    done = cli("run", "p.yml", "--replay", "take.mcap", "--out", "again")
    counts = [float(row["cell_1 [N]"]) for row in read_rows("again/d.csv")]
    assert len(counts) >= seen
    assert set(np.diff(counts)) <= {1}
    assert ("was not closed" in done.stderr) == (how == "SIGKILL")
    if how == "SIGINT":
        assert (process.returncode, tables("results")) == (0, tables("again"))


@posix
def test_a_stuck_graph_does_not_hold_up_the_recording(tmp_path):
    go_on = threading.Event()

    class Stuck(Node):
        signal = Input(SIGNAL)

        def step(self, state, signal):
            go_on.wait(PATIENCE)

    with Cable(tmp_path / "tty") as cable, counting(cable):
        pipeline = counter(cable.port).add("s", Stuck(), inputs={"signal": "d.insole"})
        with Running(pipeline, record=tmp_path / "take.mcap") as run:
            run.wait_for("d", 0)
            until(
                lambda: (
                    0 < run.health("d").loss.samples < len(recorded(tmp_path / "take.mcap")["insole"]) - 10
                )
            )
            shutil.copy(tmp_path / "take.mcap", tmp_path / "killed.mcap")
            taken = run.health("d").loss.samples
            go_on.set()
    assert len(counter("gone").run(replay=tmp_path / "killed.mcap")["d"]) > taken + 10


@posix
@pytest.mark.parametrize(("slow", "method"), [(Recorder, "write"), (ResultFolder, "write")])
def test_a_stuck_disk_does_not_hold_up_the_graph_and_its_backlog_is_bounded(
    slow, method, tmp_path, monkeypatch
):
    go_on, write = threading.Event(), getattr(slow, method)
    monkeypatch.setattr(slow, method, lambda *given: go_on.wait(PATIENCE) and write(*given))
    with Cable(tmp_path / "tty") as cable, counting(cable):
        with Running(counter(cable.port), tmp_path / "out", record=tmp_path / "take.mcap") as run:
            run.wait_for("d", 1)
            run.wait_for("d", 30)
            monkeypatch.setattr(background, "BACKLOG", 1)
            until(lambda: run.monitor.scheduler.failure)
            go_on.set()
        assert "the disk cannot keep up" in str(run.error)


@posix
def test_a_full_disk_stops_the_run_and_leaves_a_finished_file(tmp_path):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))

    with Cable(tmp_path / "tty") as cable, counting(cable):
        (tmp_path / "p.yml").write_text(COUNTER.format(cable.port))
        words = ("run", tmp_path / "p.yml", "--record", tmp_path / "take.mcap")
        with command(
            *words, preexec_fn=small_disk, env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
        ) as process:
            said = process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, "cannot record to" in said, "Free space" in said) == (1, True, True)
    found = recorded(tmp_path / "take.mcap")
    assert (found.warnings, set(np.diff(found["insole"]["cell_1"]))) == ((), {1})
    with (tmp_path / "take.mcap").open("rb") as file:
        assert list(make_reader(file).iter_messages())


def test_the_first_format_still_opens_and_replays():
    pipeline = (
        Pipeline().add("shank", "witmotion-serial", {"port": "gone", "rate": 100}).output("imu", "shank.imu")
    )
    for result in (pipeline.run(replay=TAKE), outputs_of("file", {"path": TAKE}, "imu")):
        assert result["imu"]["time"][0] == 0
        np.testing.assert_allclose(result["imu"]["acc_x"], np.arange(50) / 10, atol=0.003)


def test_a_take_that_is_cut_anywhere_gives_its_whole_samples(tmp_path):
    data, whole = TAKE.read_bytes(), outputs_of("file", {"path": TAKE}, "imu")["imu"].data.values
    lengths = []
    for size in range(data.index(b'{"ports"'), len(data), 173):
        (tmp_path / "cut").write_bytes(data[:size])
        found = Pipeline().add("t", Recording(path=tmp_path / "cut")).output("imu", "t.imu").run()
        lengths.append(len(found["imu"]))
        np.testing.assert_array_equal(found["imu"].data.values, whole[: lengths[-1]])
        assert "was not closed" in found.warnings[0]
    assert (lengths[0], lengths[-1], lengths) == (0, 50, sorted(lengths))


def test_damage_is_never_silent(tmp_path):
    data, random = TAKE.read_bytes(), np.random.default_rng(0)
    pipeline = (
        Pipeline().add("shank", "witmotion-serial", {"port": "gone", "rate": 100}).output("imu", "shank.imu")
    )
    for at in random.integers(0, data.rindex(b'"sizes"'), 60):
        (tmp_path / "bad").write_bytes(
            data[:at] + bytes([data[at] ^ 1 << random.integers(8)]) + data[at + 1 :]
        )
        try:
            assert pipeline.run(replay=tmp_path / "bad").warnings
        except (InputError, PipelineError, RunError) as error:
            assert isinstance(
                error.__cause__ if isinstance(error, RunError) else error, InputError | PipelineError
            )


def test_a_later_format_and_other_names_are_refused(tmp_path, monkeypatch):
    two = counter("x", "b", counter("y", "a"))
    with pytest.raises(PipelineError, match="has no source 'a', only shank"):
        two.run(replay=TAKE)
    with pytest.raises(InputError, match="cannot be recorded"):
        Pipeline().add("w", LiveWalk()).output("x", "w.imu").run(replay=TAKE, record=tmp_path / "new")
    monkeypatch.setattr(layout, "VERSION", 0)
    with pytest.raises(InputError, match="format version 1"):
        two.run(replay=TAKE)


def test_a_replay_takes_a_corrected_layout_and_whole_recording_nodes(tmp_path):
    fields = {"port": "gone", "rate": 50, "fields": "left_1..8 [N]"}

    class Left(Source):
        live = True

        def describe(self, context):
            return {"left": attrs.evolve(LiveWalk().describe(context)["left"], layout=None)}

        def read(self, context):
            return (blocks["left"] for blocks in LiveWalk().read(context))

    Pipeline().add("w", Left()).record(tmp_path / "take.mcap")
    pipeline = Pipeline().add("w", "text-serial", {**fields, "layout": "eight-cell"}).output("x", "w.left")
    pipeline.add("c", "insole-contact-offline", inputs={"insole": "w.left"}).output("c", "c.contact")
    result = pipeline.run(replay=tmp_path / "take.mcap")
    assert (len(result["x"].spec.layout.x), set(result["c"].data.values[:, 0])) == (8, {0, 1})


TEACHERS = """

from framework_sensors.files.node import File

class Shank(File):
    live = True

class Switch(File):
    live = True
"""


def test_record_only_needs_no_pipeline_that_can_run_live(cli):
    file = init_recipe("gait-timing", ".")
    Path("rig.py").write_text(TEACHERS)
    text = file.read_text().replace("uses: file", "uses: shank") + "plugins: [rig.py]\n"
    file.write_text(text.replace("uses: insole-contact", "uses: insole-contact-offline"))
    assert "--record-only, then --replay" in cli("run", file).stderr
    assert cli("run", file, "--record-only").exit_code == 2
    assert cli("run", file, "--record-only", "--record", "take.mcap").exit_code == 0
    assert not Path("results").exists()
    assert cli("run", file, "--replay", "take.mcap").exit_code == 0
    assert len(read_rows("results/strides.csv")) > 20


def test_an_unfitted_live_pipeline_records_its_teacher_too_and_is_fitted_on_the_take(cli):
    file = init_recipe("swing-trigger", ".")
    Path("rig.py").write_text(TEACHERS)
    Path("training.csv").write_text(
        "".join(Path("training.csv").read_text().splitlines(keepends=True)[:2500])
    )
    text = (
        file.read_text()
        .replace("uses: file", "uses: shank")
        .replace("preset: robust", "preset: paper")
        .replace("{contact: leg.contact}", "{contact: foot.contact}")
    )
    teacher = "plugins: [rig.py]\nnodes:\n  foot: {uses: switch, with: {path: training.csv}}"
    file.write_text(text.replace("nodes:", teacher).replace("path: ${recording}", "path: training.csv"))
    assert "--record-only" in cli("fit", file).stderr
    assert "framework fit pipeline.yml --replay take.mcap" in cli("run", file, "--record", "take.mcap").stderr
    assert not Path("results").exists()
    assert "no trial 'trainig'" in cli("fit", file, "--replay", "trainig=take.mcap").stderr
    assert cli("fit", file, "--replay", "training=*.mcap").exit_code == 0
    Path("training.csv").rename("walk.csv")  # from now on, only the shank is needed
    file.write_text(file.read_text().replace("      path: training.csv", "      path: walk.csv"))
    assert (
        cli("run", file).exit_code
        == cli("run", file, "--replay", "take.mcap", "--out", "again").exit_code
        == 0
    )
    swing = [row["swing"] for row in read_rows("results/swing.csv")]
    assert 0.2 < swing.count("1") / len(swing) < 0.5
    assert swing == [row["swing"] for row in read_rows("again/swing.csv")]
