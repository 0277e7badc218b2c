# Vertical force from an insole, calibrated against force plates. The two may have separate clocks.
#   framework fit pipeline.yml --set walking=my-walk.csv --set plates=my-plates.csv --set body_mass=62kg
#   framework run pipeline.yml --set recording=my-day.csv --set body_mass=62kg
# For a C3D file, say which plate is whose: --set left_plate=plate_1 --set right_plate=plate_2
version: 1

params:
  recording: sample.csv            # the samples are simulated
  walking: walking.csv             # the insoles on the plates; globs here and in 'plates' are paired in order
  plates: plate.csv
  left_plate: left_force
  right_plate: right_force
  method: linear                   # or switched, nonlinear
  body_mass: 70 kg
  layout:                          # such as fsr14-25cm, to draw the cells on a foot in the report

nodes:
  insoles:
    uses: file
    with:
      path: ${recording}
      layout: ${layout}
  plates:
    uses: file
    with:
      path: ${plates}
  left:
    uses: fsr-force                # counts to newtons; cells in N or kPa pass through
    with: &divider {resistor: 1 kohm, wiring: fsr-to-supply, full_scale: 1023}
    inputs: {insole: "insoles.left?"}
  right:
    uses: fsr-force
    with: *divider
    inputs: {insole: "insoles.right?"}
  force:
    uses: vgrf-plate
    with:
      body_mass: ${body_mass}
      method: ${method}
    inputs: {left: left.force, right: right.force}
    teach:
      left_reference: plates.${left_plate}
      right_reference: plates.${right_plate}
    model: models/force.json
  steps:
    uses: step-load
    inputs: {vgrf: force.vgrf}

fit:
  walking:
    recording: ${walking}
    plates: ${plates}

outputs:
  vgrf: force.vgrf                 # vgrf.csv: the vertical force on each foot
  steps: steps.steps               # steps.csv: the peaks, valley and impulse of each stance
  cells: force.cells               # cells.csv: the model's weights
  load: steps.summary
  left_cells: left.force?          # for the report's foot map; remove these two to save space
  right_cells: right.force?
