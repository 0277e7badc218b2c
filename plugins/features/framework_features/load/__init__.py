"""What the feet carry: per region, per step and per day."""

NODES = {
    "total-force": "framework_features.load.sole:TotalForce",
    "centre-of-pressure": "framework_features.load.sole:CentreOfPressure",
    "region-load": "framework_features.load.sole:RegionLoad",
    "step-load": "framework_features.load.steps:StepLoad",
    "force-agreement": "framework_features.load.agreement:ForceAgreement",
    "cell-error": "framework_features.load.cell_error:CellError",
    "activity": "framework_features.load.activity:Activity",
    "daily-load": "framework_features.load.daily:DailyLoad",
}

RECIPES = {"daily-load": "framework_features.load.recipe:DAILY_LOAD"}
