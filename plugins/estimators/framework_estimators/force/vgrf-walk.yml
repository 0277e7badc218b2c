# Vertical force from a cheap insole, calibrated by an ordinary walk and the body mass.
#   framework fit pipeline.yml --set walking=my-walk.csv --set layout=my-layout.csv --set body_mass=62kg
#   framework run pipeline.yml --set recording=my-day.csv --set layout=my-layout.csv --set body_mass=62kg
version: 1

params:
  recording: sample.csv            # the samples are simulated
  walking: walking.csv             # 20 s or more, with no stick or handrail; a glob for several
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
    uses: vgrf-walk
    with:
      body_mass: ${body_mass}
    inputs: {left: left.force, right: right.force}
    model: models/force.json
  cop:
    uses: centre-of-pressure
    inputs: {left: left.force, right: right.force}
  steps:
    uses: step-load
    inputs: {vgrf: force.vgrf, cop: cop.cop}

fit:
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
