"""The parkinson-severity recipe, fitted and scored on the PhysioNet cohort."""

import csv
import tempfile
from pathlib import Path

from framework import Pipeline, init_recipe, read_sheet
from validation import heading, row, text


def write_manifest(walks: Path, path: Path) -> None:
    """The cohort's labels, with the sub-study that each file's first letters name."""
    names = ("recording", "subject", "parkinson", "hoehn_yahr")
    sheet = read_sheet(walks / "cohort.csv", names)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*names, "study"])
        for name, *labels in zip(*map(sheet.texts, names), strict=True):
            writer.writerow([walks.absolute() / name, *labels, name[:2]])


def section(data: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        manifest = Path(folder, "real.csv")
        write_manifest(data / "parkinson", manifest)
        model = Pipeline.load(init_recipe("parkinson-severity", folder)).fit(manifest=manifest)["severity"]
    text(f"""
        ## Parkinson severity

        Real walks: {model.scores["cohort"]}. These are the scores that `framework fit`
        prints, each on subjects that the model did not see; [its page](severity.md) defines them.""")
    heading("Score", "Model", "95 % interval", "Constant")
    for name, score in model.parameters["scores"].items():
        interval = f"{score['low']:.2f} to {score['high']:.2f}"
        row(name[0].upper() + name[1:], f"{score['value']:.2f}", interval, f"{score['constant']:.2f}")
    text(f"""
        Flagged as unusual: {model.scores["flagged as unusual"]}.

        The model tells patients from controls, but **does not grade patients**: among them, neither timing
        nor all the features beat the median stage. The stage's RMSE is below the constant's because controls
        are at 0. The patients are all at stages 2 to 3, so nothing here shows how early disease would fare.

        This is not a blind test. All that is learnt is learnt within each fold, but these walks were in view
        for two choices. Of nine candidate groups of features, scored here alone and in three combinations,
        seven were kept. And a fixed penalty for the probability was preferred to a learnt one, after both and
        a few fixed values had been scored here. Expect somewhat less on other people.

        Data: J. Hausdorff, *Gait in Parkinson's Disease*, PhysioNet, doi:10.13026/C24H3N.""")
