"""What the wearer did, and the load of each activity."""

from framework import ACTIVITY, EVENTS, Report
from framework_features.plots.pieces import DOWNWARDS, GREY, bars, figure, made_from, summary_of


def draw(report: Report) -> None:
    activities = report.find(ACTIVITY)
    totals = report.find(EVENTS, "activity", "steps", "impulse", "duration")[:1]
    days = [day for table in totals for day in summary_of(report, table, "active")]
    alerts = [own for table in totals for own in made_from(table, report.find(EVENTS, "limit", "value"))]
    if not (activities or totals):
        return
    report.section("Activity and load", *activities, *totals, *days, *alerts)
    for day in (output.read() for output in days):
        report.headline("Steps", day["steps"], "", "Landings of either foot; a jump counts two.")
        report.headline("Active time", round(day["active"] / 60, 1), "min", "Time spent other than still.")
        doc = "The force on both feet, summed over time. Standing adds to it too."
        report.headline("Total load", day["impulse"] / 1000, "kN·s", doc)
        report.headline(
            "Energy", day["energy"], "kcal", "A rough estimate, from time, body mass and activity."
        )
    for passed in (output.read() for output in alerts):
        for time, limit in zip(passed["time"], passed["limit"], strict=True):
            report.warn(f"The limit '{limit}' was passed {time / 60:.1f} minutes into the recording.")
    for output in activities:
        caption = "A bar marks the time spent in each activity, as told from the force under the feet."
        report.plot("What the wearer did", caption, output.figure())
    for table in (output.read() for output in totals):
        names = [name.replace("_", " ").replace("-", " ").capitalize() for name in table["activity"].tolist()]
        in_minutes = table["duration"].max(initial=0) > 300
        for title, caption, values, unit in (
            (
                "Time in each activity",
                "Gaps in the recording are left out.",
                table["duration"] / (60 if in_minutes else 1),
                "min" if in_minutes else "s",
            ),
            ("Steps in each activity", "Landings of either foot.", table["steps"], "steps"),
            (
                "Load in each activity",
                "The force on both feet, summed over time.",
                table["impulse"] / 1000,
                "kN·s",
            ),
            ("Energy in each activity", "A rough estimate, from usual rates.", table["energy"], "kcal"),
        ):
            texts = [
                f"{value:.0f}" if value >= 9.95 or unit == "steps" else f"{value:.1f}" for value in values
            ]
            axis = "Steps" if unit == "steps" else f"{title.split()[0]} ({unit})"
            picture = figure([bars("", names, values, GREY, texts)], axis, "", height=220, yaxis=DOWNWARDS)
            report.plot(title, caption, picture, wide=False)
