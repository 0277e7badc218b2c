from pathlib import Path

from framework import Pipeline


def test_the_recipe_runs_unedited_and_reports(recipe: Path, tmp_path: Path) -> None:
    assert not Pipeline.load(recipe).run(tmp_path, report=True).warnings
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Time active: muscle" in report
    assert "Level and activity" in report
