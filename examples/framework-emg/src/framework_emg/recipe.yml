# When a muscle is active, from EMG. The samples are simulated.
#   framework fit pipeline.yml
#   framework run pipeline.yml --report
version: 1

params:
  recording: sample.emg
  training: training.emg           # with the switch pressed while the muscle works

nodes:
  arm:
    uses: file                     # live: emg-amplifier, with its port
    with:
      path: ${recording}
  steady:
    uses: butterworth              # takes out the offset and slow movement
    with: {cutoff: 20 Hz, type: high-pass}
    inputs: {signal: arm.emg}
  onset:
    uses: emg-onset
    inputs: {emg: steady.filtered}
    teach: {switch: arm.switch}
    model: models/onset.json

fit:
  training:
    recording: ${training}

outputs:
  emg: arm.emg
  muscle: onset.activity
