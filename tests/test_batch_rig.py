"""A small pipeline for the batch tests, whose recordings are scripts: numbers, and mishaps on the way."""

from pathlib import Path

from framework import Pipeline

PIPELINE = """\
version: 1
plugins: [nodes.py]
params: {recording: sample.txt, gain: 1, offset: 0, source: script}
outputs: {force: source.force, sum: sum.sum}
nodes:
  source:
    uses: ${source}
    with: {path: "${recording}", gain: "${gain}"}
  sum: {uses: total, inputs: {force: source.force}, with: {offset: "${offset}"}}
"""

NODES = """\
import os, time, uuid
from pathlib import Path
import attrs
from framework import *

HERE = Path(__file__).parent

@attrs.frozen
class Script(Source):
    path: Path = setting(doc="Numbers, and what to do between them.")
    gain: float = setting(1, doc="A factor.")
    force = Output(FORCE)

    def describe(self, context):
        if self.path.read_text() == "junk":
            raise InputError(f"{self.path} is junk.")
        return Spec(FORCE, [Channel("force", "N")], rate=1)

    def read(self, context):
        (HERE / "made" / uuid.uuid4().hex).touch()
        for second, word in enumerate(self.path.read_text().split()):
            if word == "die" or (word == "die-once" and not (HERE / "died").exists()):
                (HERE / "died").touch()
                os._exit(7)
            if word == "wait" and not (HERE / "go").exists():
                (HERE / f"waiting-{os.getpid()}").touch()
                while not (HERE / "go").exists():
                    time.sleep(0.02)
            if word == "fail":
                raise OSError("the disk is gone")
            if word == "print":
                print("printed")
            if word.isdecimal():
                yield Signal([second], [self.gain * int(word)])

class Wearer(Script):
    live = True

@attrs.frozen
class Total(Node):
    offset: float = setting(0, doc="Added to it.")
    force = Input(FORCE)
    sum = Output(SUMMARY)

    def describe(self, context):
        return Spec(SUMMARY, [Channel("total", "N")])

    def start(self, context):
        return {"total": self.offset, "scale": context.model.parameters["scale"] if context.model else 1}

    def step(self, state, force):
        state["total"] += force.values.sum()

    def finish(self, state):
        return Summary({"total": state["total"] / state["scale"]})

@attrs.frozen
class LearntTotal(Total, Fittable):
    def fit(self, context, trials):
        return Model({"scale": trials[0]["force"]["force"].sum()})
"""


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def write_rig():
    write({"p.yml": PIPELINE, "nodes.py": NODES, "sample.txt": "1"})
    Path("made").mkdir()


def files_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def made():
    """How many recordings were read since the last call."""
    notes = list(Path("made").iterdir())
    for note in notes:
        note.unlink()
    return len(notes)


def test_the_rig_adds_up_a_script(cli):
    write_rig()
    write({"sample.txt": "1 2 3"})
    assert Pipeline.load("p.yml", {"gain": 2, "offset": 1}).run()["sum"]["total"] == 13
    assert (made(), made()) == (1, 0)
