from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from framework import Pipeline, PipelineError
from framework.pipeline.document import MAX_BYTES
from helpers import ROOT

GOOD = """\
version: 1
params:
  cutoff: 10 Hz
nodes:
  shoe:
    uses: simulated-walk
    with: {duration: 8 s}
  smooth:
    uses: butterworth
    with:
      cutoff: ${cutoff}
    inputs: {signal: shoe.left}
  down:
    uses: insole-contact
    inputs: {insole: smooth.filtered}
  timing:
    uses: stride-timing
    inputs: {left: down.contact}
outputs:
  table: timing.strides
"""
READER = """\
version: 1
params: {recording: a.csv, name: a}
nodes:
  take:
    uses: file
    with:
      path: PATH
outputs: {force: take.left}
"""


def problems(text, tmp_path, **params):
    path = tmp_path / "pipeline.yml"
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    with pytest.raises(PipelineError) as caught:
        Pipeline.load(path, params).check()
    return [(problem.place.line, problem.place.column, problem.message) for problem in caught.value.problems]


@pytest.mark.parametrize(
    ("old", "new", "line", "column", "words"),
    [
        ("butterworth", "buterworth", 9, 11, "Did you mean 'butterworth'?"),
        ("shoe.left", "shoe.lfet", 12, 22, "Did you mean 'left'?"),
        ("shoe.left", "shoo.left", 12, 22, "Did you mean 'shoe'?"),
        ("shoe.left", "shoe", 12, 22, "as in 'shoe.left'"),
        ("{signal:", "{signals:", 12, 14, "Did you mean 'signal'?"),
        ("      cutoff:", "      cutof:", 11, 7, "Did you mean 'cutoff'?"),
        ("${cutoff}", "${cutof}", 11, 15, "unknown param 'cutof'. Did you mean 'cutoff'?"),
        ("10 Hz", "10 kg", 3, 11, "Use one of: Hz, kHz"),
        ("10 Hz", "10", 3, 11, "as in '10 Hz'"),
        ("10 Hz", "30 Hz", 3, 11, "below 25 Hz"),
        ("10 Hz", "", 11, 7, "needs a value for 'cutoff'"),
        (
            "down.contact",
            "shoe.left",
            18,
            20,
            "needs contact, but shoe.left is insole. Did you mean down.contact?",
        ),
        ("{left: down", "{right: down", 18, 21, "needs the right side, but it is from the left"),
        ("shoe.left", "down.contact", 12, 22, "cycle: smooth -> down -> smooth"),
        ("    inputs: {left: down.contact}\n", "", 16, 3, "add 'left: node.port'"),
        ("    with: {duration: 8 s}", "    uses: file", 7, 5, "'uses' appears twice, first on line 6"),
        ("outputs:", "output:", 19, 1, "Did you mean 'outputs'?"),
        ("    inputs: {insole", "    Input: {insole", 15, 5, "Did you mean 'inputs'?"),
        ("    uses: insole-contact\n", "", 13, 3, "needs 'uses:'"),
        ("version: 1\n", "", 1, 1, "'version: 1'"),
        ("version: 1", "version: 2", 1, 10, "Upgrade"),
        ("  table:", "  ../table:", 20, 3, "cannot name a table"),
        ("  table:", "  aux:", 20, 3, "Windows"),
        ("  table:", "  Table: down.contact\n  table:", 21, 3, "one file on Windows and macOS"),
        ("  table: timing.strides\n", "", 1, 1, "nothing would be computed"),
        ("    uses: butterworth", "\tuses: butterworth", 9, 1, "spaces, not tabs"),
        ("8 s}", "${cutoff}}", 7, 23, "in quotes"),
        ("8 s}", "8 s", 8, 9, "opens on line 7"),
        ("10 Hz", "!!python/object/apply:os.getcwd []", 3, 11, "tags"),
        ("10 Hz", "&a [*a]", 3, 15, "no '&a' is complete"),
    ],
)
def test_a_slip_gives_one_message_with_its_place_and_remedy(tmp_path, old, new, line, column, words):
    (found,) = problems(GOOD.replace(old, new), tmp_path)
    assert words in found[2]
    assert found[:2] == (line, column)


def test_every_mistake_is_reported_at_once_in_file_order(tmp_path):
    text = GOOD.replace("8 s", "8").replace("insole-contact", "insole").replace("timing.strides", "timing.x")
    assert [line for line, _, _ in problems(text, tmp_path)] == [7, 14, 20]


def test_a_wrong_kind_names_the_node_that_converts(tmp_path):
    text = GOOD.replace("down.contact", "shoe.left").replace("insole-contact", "butterworth")
    assert "Put the node 'insole-contact' between them" in problems(text, tmp_path)[-1][2]


def test_overrides_are_checked_where_they_are_used(tmp_path):
    assert "Did you mean 'cutoff'?" in problems(GOOD, tmp_path, cutof="1 Hz")[0][2]
    assert problems(GOOD, tmp_path, cutoff="1 kg")[0][:2] == (11, 15)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("# only a comment\n", "empty"),
        ("just words", "not a pipeline"),
        (b"\x1f\x8b\x08\x00\x00\x00", "not text"),
        (GOOD + "---\na: 1", "one pipeline"),
        ("#" * (MAX_BYTES + 1), "at most 128 KiB"),
        ("a: " + "[" * 50_000, "at most 20 deep"),
        ("a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(99)), "at most 20 deep"),
        (
            "a0: &a0 x\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(12)),
            "20000 values",
        ),
        (
            "params:\n a0: x\n" + "".join(f" a{i + 1}: ${{a{i}}}${{a{i}}}\n" for i in range(60)),
            "4096 characters",
        ),
        (
            "params:\n a0: x\n" + "".join(f" a{i + 1}:\n" + f"  - ${{a{i}}}\n" * 9 for i in range(30)),
            "40000 values",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_no_pipeline_or_past_a_limit_is_refused(tmp_path, text, words):
    assert any(words in message for _, _, message in problems(text, tmp_path))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "shift_jis"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends_make_no_difference(tmp_path, encoding, newline):
    comment = "# 歩行\n" if encoding == "shift_jis" else "# Größe\n"
    (tmp_path / "p.yml").write_bytes((comment + GOOD).replace("\n", newline).encode(encoding))
    assert Pipeline.load(tmp_path / "p.yml").check()["table"].names[:2] == ("side", "start")


def test_anchors_and_merges_share_settings(tmp_path):
    text = GOOD.replace("{duration: 8 s}", "&walk {duration: 8 s, seed: 3}").replace(
        "outputs:",
        "  plate: {uses: simulated-walk, with: {<<: *walk, seed: 4}}\noutputs:\n  plate: plate.left",
    )
    (tmp_path / "p.yml").write_text(text)
    settings = Pipeline.load(tmp_path / "p.yml").run().provenance["pipeline"]["nodes"]["plate"]["with"]
    assert (settings["duration"], settings["seed"]) == ("8 s", 4)


@pytest.mark.parametrize(
    ("path", "params", "force"),
    [
        ("${recording}", {}, 1),
        ("${recording}", {"recording": "a.csv"}, 2),
        ("${recording}", {"recording": Path("a.csv")}, 2),
        ("${name}.csv", {"name": "a"}, 2),
        ("./${name}.csv", {"name": "a"}, 1),
        ("${recording}", {"recording": "${name}.csv"}, 3),
        ("$${name}.csv", {}, 4),
        ("007", {}, 5),
    ],
)
def test_paths_start_from_the_folder_of_whoever_wrote_them(tmp_path, monkeypatch, path, params, force):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sub").mkdir()
    for value, name in enumerate(["sub/a.csv", "a.csv", "${name}.csv", "sub/${name}.csv", "sub/007"], 1):
        Path(name).write_text(f"time [s],left [N]\n0,{value}\n1,{value}\n")
    Path("sub/p.yml").write_text(READER.replace("PATH", path))
    assert Pipeline.load("sub/p.yml", params).run()["force"]["left"][0] == force


def test_a_missing_or_empty_recording_is_a_mistake_on_its_line(tmp_path):
    (tmp_path / "walk.csv").touch()
    ((line, _, message),) = problems(READER.replace("PATH", "wlak.csv"), tmp_path)
    assert (line, "Did you mean 'walk.csv'?" in message) == (7, True)
    ((line, _, message),) = problems(READER.replace("PATH", "walk.csv"), tmp_path)
    assert (line, "walk.csv is empty" in message) == (7, True)


SCRAPS = [
    "",
    "[",
    "]",
    "{",
    "}",
    ": ",
    "\n",
    "- ",
    "&a ",
    "*a",
    "<<: ",
    "? ",
    "~",
    '"',
    "${",
    "?",
    ".",
    "[1]",
    "{a: b}",
]


@given(
    st.lists(
        st.tuples(
            st.integers(0, len(GOOD)), st.integers(0, 25), st.sampled_from(SCRAPS) | st.text(max_size=3)
        ),
        max_size=3,
    )
)
def test_a_mangled_file_is_accepted_or_explained(tmp_path_factory, edits):
    text = GOOD
    for at, length, scrap in edits:
        text = text[:at] + scrap + text[at + length :]
    path = tmp_path_factory.getbasetemp() / "mangled.yml"
    path.write_text(text, encoding="utf-8")
    try:
        Pipeline.load(path).check()
    except PipelineError as error:
        assert all(problem.place.line >= 1 and problem.place.column >= 1 for problem in error.problems)


def test_a_pipeline_of_format_version_1_still_runs():
    result = Pipeline.load(ROOT / "tests/fixtures/v1/pipeline.yml").run()
    assert result["strides"]["stride"] == pytest.approx([1.0] * 3)
    assert result["strides"]["stance"] == pytest.approx([0.6] * 3)
    assert result["doubled"]["left"].max() == pytest.approx(1400)


def test_the_files_own_keys_may_be_in_any_case(tmp_path):
    path = tmp_path / "pipeline.yml"
    path.write_text(GOOD.replace("uses:", "Uses:").replace("nodes:", "NODES:").replace("version", "Version"))
    assert list(Pipeline.load(path).check()) == ["table"]
