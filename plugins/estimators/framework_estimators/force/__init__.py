"""Vertical ground reaction force from insoles."""

NODES = {
    "vgrf-walk": "framework_estimators.force.walking:VgrfWalk",
    "vgrf-stand": "framework_estimators.force.standing:VgrfStand",
    "vgrf-plate": "framework_estimators.force.plate:VgrfPlate",
    "sparse-insole": "framework_estimators.force.sparse:SparseInsole",
    "vgrf-equation": "framework_estimators.force.published:VgrfEquation",
    "vgrf-by-activity": "framework_estimators.force.switching:VgrfByActivity",
}

RECIPES = {
    "vgrf-walk": "framework_estimators.force.recipes:VGRF_WALK",
    "vgrf-stand": "framework_estimators.force.recipes:VGRF_STAND",
    "vgrf-plate": "framework_estimators.force.recipes:VGRF_PLATE",
    "sparse-insole": "framework_estimators.force.recipes:SPARSE_INSOLE",
}
