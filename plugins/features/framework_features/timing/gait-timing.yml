# Stride, stance and swing times from insoles or footswitches.
#   framework run pipeline.yml --set recording=my-walk.txt
# 'framework plugins NODE' explains a node and its settings.
version: 1

params:
  recording: sample.csv            # a simulated walk
  side:                            # left or right, for a file of one foot that does not say which

nodes:
  walk:
    uses: file
    with:
      path: ${recording}
      side: ${side}
  left:
    uses: insole-contact
    inputs:
      insole: walk.left?           # '?': carry on if the recording has only one foot
  right:
    uses: insole-contact
    inputs:
      insole: walk.right?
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
  strides: strides.strides         # strides.csv: every stride; turns and pauses have steady = 0
  cells: cells.averages            # cells.csv: the timing of each cell
  episodes: festination.episodes   # episodes.csv: where stride time falls steadily
  gait: gait.summary               # in summary.json
  festination: festination.summary
