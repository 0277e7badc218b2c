# Shoulder angles and range of motion from an IMU on the upper arm.
#   framework run pipeline.yml --set recording=my-arm.csv --set side=left
# Begin each recording upright, with the arm hanging still for 3 s; then raise it straight forward once.
# To run live, change only the 'arm' node. 'framework plugins NODE' explains a node and its settings.
version: 1

params:
  recording: sample.csv            # a simulated right arm
  side:                            # left or right; while empty, a warning says that right is assumed
  arm_axis: auto                   # or the sensor's axis towards the elbow, such as -z
  forward_axis: first-raise        # or the sensor's axis that points forward while the arm hangs
  estimator: vqf                   # or complementary, or gravity

nodes:
  arm:
    uses: file
    with:
      path: ${recording}
  shoulder:
    uses: shoulder-angles
    with:
      side: ${side}
      arm_axis: ${arm_axis}
      forward_axis: ${forward_axis}
      estimator: ${estimator}
    inputs:
      imu: arm.imu
  range:
    uses: range-of-motion
    inputs:
      angles: shoulder.angles

outputs:
  angles: shoulder.angles          # angles.csv: elevation, flexion, abduction, horizontal
  heading: shoulder.heading        # heading.csv: the time since the heading was last reset
  repetitions: range.repetitions   # repetitions.csv: a row for each raise and each sweep
  range: range.summary             # in summary.json
  calibration: shoulder.calibration
