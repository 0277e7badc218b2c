# The demo: a simulated walker in 8-cell insoles who limps a little, and who speeds up from 40 s to 50 s
# as in festination. It needs no hardware or data.
#   framework run pipeline.yml
#   framework run pipeline.yml --set sensor=pedar
version: 1

params:
  sensor: eight-cell               # or fsr-insole, pedar, force-plate, heel-switch

nodes:
  walk:
    uses: simulated-walk
    with:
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

outputs:
  strides: strides.strides
  true_strides: walk.true_strides  # what the walker really did, to compare with
  cells: cells.averages
  episodes: festination.episodes
  gait: gait.summary
  festination: festination.summary
