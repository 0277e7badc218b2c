# The swing phase in real time, from an IMU on the shank that a footswitch has taught.
#   framework fit pipeline.yml --set "training=taught/*.csv"
#   framework run pipeline.yml --set recording=my-walk.csv
#   framework export pipeline.yml --set recording=my-walk.csv
# 'framework plugins NODE' explains a node and its settings.
version: 1

params:
  training: training.csv           # IMU axes and a 'contact' column; a glob names several files
  recording: sample.csv            # needs only the IMU. Both files are simulated walks.

nodes:
  leg:
    uses: file
    with:
      path: ${recording}
  swing:
    uses: swing-network            # or swing-gyro, which needs no 'teach', 'model' or fit
    with:
      preset: robust               # or paper
    inputs: {imu: leg.imu}
    teach: {contact: leg.contact}  # wired only while fitting
    model: models/swing.json
  evaluation:
    uses: swing-evaluation
    inputs:
      swing: swing.swing
      contact: leg.contact?        # '?': left out if the recording has no contact

fit:
  training:
    recording: ${training}

outputs:
  swing: swing.swing               # swing.csv: 1 or 0 for every sample
  steps: evaluation.steps?         # steps.csv: each step's delays; missed and spurious swings
  delays: evaluation.histogram?    # delays.csv: in bins of 40 ms
  compared: evaluation.compared?   # compared.csv: swing beside its reference
  evaluation: evaluation.summary?  # in summary.json
