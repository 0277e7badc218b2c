# The probability of Parkinson's disease and a Hoehn-Yahr stage, from a walk on insoles.
# A research estimate: it is no diagnosis.
#   framework fit pipeline.yml --manifest my-cohort.csv      (cohort.csv shows the columns)
#   framework run pipeline.yml --set recording=my-walk.txt
#   framework batch pipeline.yml --each 'recording=walks/*.txt' --out estimates
version: 1

params:
  recording: sample.csv            # a simulated walk
  parkinson:                       # these three label a trial; a run never reads them
  hoehn_yahr:
  study:

nodes:
  walk:
    uses: file
    with:
      path: ${recording}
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
  features:
    uses: gait-features
    inputs:
      strides: strides.strides
      left: walk.left?
      right: walk.right?
      left_cells: left.cells
      right_cells: right.cells
  severity:
    uses: parkinson-severity
    inputs:
      timing: features.timing
      contact: features.contact
      shares: features.shares
      force: features.force
    model: models/severity.json

# Without --manifest, 'fit' uses these simulated walkers. A model fitted on them means nothing.
fit:
  controls: {recording: simulated/control-*.csv, parkinson: 0, hoehn_yahr: 0, study: simulated}
  stage2: {recording: simulated/stage2-*.csv, parkinson: 1, hoehn_yahr: 2, study: simulated}
  stage3: {recording: simulated/stage3-*.csv, parkinson: 1, hoehn_yahr: 3, study: simulated}

outputs:
  severity: severity.summary       # in summary.json
  drivers: severity.drivers        # drivers.csv: what each feature added to the estimate
  timing: features.timing
  strides: strides.strides
