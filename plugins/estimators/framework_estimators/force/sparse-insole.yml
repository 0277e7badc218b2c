# Choose the few cells of a full insole that give its total force (Yang and others).
#   framework fit pipeline.yml --set training=my-walk.asc --set max_cells=5
#   framework run pipeline.yml --set recording=my-day.asc
version: 1

params:
  recording: sample.asc            # the samples are simulated
  training: training.asc           # a glob pools several recordings
  max_cells: 5
  method: best                     # or forward, as in the paper
  pool_feet: false
  layout:                          # for a table in kPa: the cells' areas. A Pedar export knows its own.

nodes:
  insoles:
    uses: file
    with:
      path: ${recording}
      layout: ${layout}
  force:
    uses: sparse-insole
    with:
      max_cells: ${max_cells}
      method: ${method}
      pool_feet: ${pool_feet}
    inputs:
      left: insoles.left?          # '?': carry on if the recording has only one foot
      right: insoles.right?
    model: models/force.json
  steps:
    uses: step-load
    inputs: {vgrf: force.vgrf}

fit:
  training:
    recording: ${training}

outputs:
  vgrf: force.vgrf                 # vgrf.csv: the vertical force on each foot
  cells: force.cells               # cells.csv: the chosen cells, their weights and regions
  steps: steps.steps
  load: steps.summary
  left_cells: insoles.left?        # for the report's foot map; remove these two to save space
  right_cells: insoles.right?
