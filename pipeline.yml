# The demo: a simulated person who limps a little, speeds up from 40 s to 50 s as in festination, and
# exercises one arm. It needs no hardware, data or fit.
#   framework run pipeline.yml --report
#   framework run pipeline.yml --view
#   framework run pipeline.yml --set sensor=pedar
version: 1

params:
  sensor: eight-cell               # for the timing; or fsr-insole, pedar, force-plate, heel-switch

nodes:
  # Stride timing
  walk:
    uses: simulated-walk
    with: &walk
      sensor: ${sensor}
      duration: 55 s
      cadence: 105 steps/min
      final_cadence: 150 steps/min
      ramp_start: 40 s
      asymmetry: 6 %
      preload: 10 %
      chatter: 0.5 Hz
  left:
    uses: insole-contact
    inputs: {insole: walk.left}
  right:
    uses: insole-contact
    inputs: {insole: walk.right}
  strides:
    uses: stride-timing
    inputs: {left: left.contact, right: right.contact}
  cells:
    uses: cell-timing
    inputs: {left: left.cells, right: right.cells}
  gait:
    uses: gait-summary
    inputs: {strides: strides.strides}
  festination:
    uses: festination
    inputs: {strides: strides.strides}

  # Force: the same walk, in insoles that cover the sole
  insoles:
    uses: simulated-walk
    with: {<<: *walk, sensor: pedar, preload: 0 %, chatter: 0 Hz}
  force:
    uses: total-force
    inputs: {left: insoles.left, right: insoles.right}
  cop:
    uses: centre-of-pressure
    inputs: {left: insoles.left, right: insoles.right}
  steps:
    uses: step-load
    inputs: {vgrf: force.vgrf, cop: cop.cop}

  # Swing: the same walk, from an IMU on the shank
  shank:
    uses: simulated-walk
    with: {<<: *walk, sensor: shank-imu, preload: 0 %, chatter: 0 Hz}
  swing:
    uses: swing-gyro
    inputs: {imu: shank.right}
  evaluation:
    uses: swing-evaluation
    inputs: {swing: swing.swing, contact: shank.true_right}

  # Shoulder angles, from an IMU on the upper arm
  arm:
    uses: simulated-arm
    with: {side: right, elevation: 130 deg}
  shoulder:
    uses: shoulder-angles
    inputs: {imu: arm.imu}
  range:
    uses: range-of-motion
    inputs: {angles: shoulder.angles}

outputs:                           # the report follows this order
  vgrf: force.vgrf
  steps: steps.steps
  load: steps.summary
  left_insole: insoles.left
  right_insole: insoles.right
  cop: cop.cop

  strides: strides.strides
  true_strides: walk.true_strides  # what the walker really did, to compare with
  episodes: festination.episodes
  gait: gait.summary
  festination: festination.summary
  cells: cells.averages
  left_contact: left.cells
  right_contact: right.cells

  swing: evaluation.compared
  swing_steps: evaluation.steps
  delays: evaluation.histogram
  detection: evaluation.summary

  angles: shoulder.angles
  repetitions: range.repetitions
  range: range.summary
