"""Layouts, calibrations and manifests share one reader."""

import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from framework import InputError, read_sheet, sheets
from framework.pipeline.building import require_file
from framework.pipeline.variants import read_manifest

CLEAN = "cell,x [mm],note\n1,12.5,heel\n2,-40,toe\n"
SAVED_AS = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "crlf and an end mark": CLEAN.replace("\n", "\r\n").encode() + b"\x1a",
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "quoted decimal commas": CLEAN.replace("12.5", '"12,5"').encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "sep line": b"sep=;\n" + CLEAN.replace(",", ";").encode(),
    "title and comments": ("Sohle für Jörg, 2026\n# cell, x\n" + CLEAN.replace("2,-", "// then\n2,-")).encode(
        "cp1252"
    ),
    "header as a comment": f"# {CLEAN}".encode(),
    "units row": CLEAN.replace(" [mm],note", ",note\n-,(mm),").encode(),
    "units twice": CLEAN.replace("note", "note\n-,mm,-").encode(),
    "padding": CLEAN.replace("\n", ",,\n,,,,\n\n").encode(),
    "upper case": CLEAN.replace("cell,x [mm],note", "CELL,X (MM),Note").encode(),
    "other unit": b"cell,x [cm],note\n1,1.25,heel\n2,-4,toe\n",
    "typeset minus": CLEAN.replace("-", "\N{MINUS SIGN}").encode(),
}


@pytest.fixture
def sheet(tmp_path):
    def sheet(content):
        (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_sheet(tmp_path / "a.csv", ("cell", "x", "note"))

    return sheet


@pytest.mark.parametrize("saving", SAVED_AS)
def test_a_sheet_reads_the_same_however_it_was_saved(sheet, saving):
    found = sheet(SAVED_AS[saving])
    assert (found.numbers("cell"), found.numbers("x", "mm")) == ([1, 2], [12.5, -40])
    assert found.texts("note") == ("heel", "toe")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("被験者1.csv", "cp932"), ("受试者1.csv", "gbk"), ("Müller.csv", "cp1252")],
    ids=ascii,
)
def test_names_survive_legacy_code_pages(sheet, name, encoding):
    assert sheet(f"cell,note\n1,{name}\n".encode(encoding)).texts("note") == (name,)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1,2\n", "has no header row"),
        ("cell,x [mm]\n", "a.csv:1: no rows follow"),
        ("cell,x\n1,2\n", r"a.csv:1: the column 'x' has no unit. Write 'x \[mm\]'"),
        ("cell,x [kg]\n1,2\n", "cannot be in 'kg'"),
        ("cell,y [mm]\n1,2\n", "add a column 'x'"),
        ("cell,x [mm],X [cm]\n1,2,3\n", "two columns are named 'x'"),
        ("cell,x [mm]\n1,2\n\n2,3,5\n", "a.csv:4: this row has 3 cells"),
        ("cell,x [mm]\n1,\n", "a.csv:2: 'x' is ''"),
        ("cell;x [mm]\n1;1.234,5\n", "Write a plain number"),
        ("cell,x [mm]\n1,inf\n", "Write a plain number"),
        (b"PK\x03\x04\x14\x00\x00\x00\x08\x00cell", "not a text file"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_wrong_sheet_is_refused_with_its_line(sheet, content, words):
    with pytest.raises(InputError, match=words):
        sheet(content).numbers("x", "mm")


def test_a_sheet_past_the_limit_is_refused(sheet, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="over 1 MiB"):
        sheet(CLEAN + "\n" * 2**20)


@given(
    st.lists(st.text('ab é,;"\t', min_size=1).filter(str.strip), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
)
def test_any_quoted_text_comes_back(tmp_path_factory, notes, separator):
    path = tmp_path_factory.getbasetemp() / "sheet.csv"
    rows = [f'{i}{separator}"{note.replace(chr(34), 2 * chr(34))}"' for i, note in enumerate(notes)]
    path.write_text("\n".join([f"cell{separator}note", *rows]), encoding="utf-8")
    assert read_sheet(path, ("cell", "note")).texts("note") == tuple(map(str.strip, notes))


def test_a_sheet_refuses_a_separator_of_thousands(sheet):
    with pytest.raises(InputError, match=r"a\.csv:3: 1,059 seems to have a separator of thousands"):
        sheet("cell;x\n1;982\n2;1,059\n").numbers("x")
    assert sheet("cell;x\n1;982,5\n2;1,059\n").numbers("x") == [982.5, 1.059]


def test_a_manifest_keeps_its_rows_headings_and_windows_paths(tmp_path):
    (tmp_path / "day").mkdir()
    (tmp_path / "day/a.csv").touch()
    path = tmp_path / "m.csv"
    path.write_text("Subject ID,take,Mass (kg)\n#1,day\\a.csv,70\n# 2,b.csv,60\n#remark\n#3,c\\d.csv,\n")
    first, last = read_manifest(path, ["take"])
    assert (first.params["take"], last.params["take"]) == (
        "day" + ("\\" if os.name == "nt" else "/") + "a.csv",
        "c\\d.csv",
    )
    assert first.extras == {"subject_id": "#1", "mass [kg]": "70"}
    assert first.as_written == {"Subject ID": "#1", "Mass (kg)": "70"}
    with pytest.raises(InputError, match="Check the path" if os.name == "nt" else "Write '/' between"):
        require_file(tmp_path / last.params["take"])
