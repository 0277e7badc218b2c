# Vertical force from a cheap insole, calibrated by standing on each leg (Eguchi and others).
#   framework fit pipeline.yml --set standing=my-standing.csv --set walking=my-walk.csv --set body_mass=62kg
#   framework run pipeline.yml --set recording=my-day.csv --set body_mass=62kg
version: 1

params:
  recording: sample.csv            # the samples are simulated
  standing: standing.csv           # 30 s on each leg, rocking from heel to toes; a glob for several files
  walking: walking.csv
  min_weight: 1
  max_load: 1.1                    # body weights, at any moment of the walk
  layout: fsr14-25cm               # or a file with 'cell,x [mm],y [mm]'; 'framework plugins file' lists more
  body_mass: 70 kg

nodes:
  insoles:
    uses: file
    with:
      path: ${recording}
      layout: ${layout}
  left:
    uses: fsr-force                # counts to newtons; cells in N or kPa pass through
    with: &divider {resistor: 1 kohm, wiring: fsr-to-supply, full_scale: 1023}
    inputs: {insole: insoles.left}
  right:
    uses: fsr-force
    with: *divider
    inputs: {insole: insoles.right}
  force:
    uses: vgrf-stand
    with:
      body_mass: ${body_mass}
      min_weight: ${min_weight}
      max_load: ${max_load}
    inputs: {left: left.force, right: right.force}
    model: models/force.json
  cop:
    uses: centre-of-pressure
    inputs: {left: left.force, right: right.force}
  steps:
    uses: step-load
    inputs: {vgrf: force.vgrf, cop: cop.cop}

fit:
  standing:
    recording: ${standing}
  walking:
    recording: ${walking}

outputs:
  vgrf: force.vgrf                 # vgrf.csv: the vertical force on each foot
  cop: cop.cop
  steps: steps.steps               # steps.csv: the peaks, valley and impulse of each stance
  cells: force.cells               # cells.csv: the model's weights
  load: steps.summary
  left_cells: left.force           # for the report's foot map; remove these two to save space
  right_cells: right.force
