# How the shoulder's range of motion changed between two recordings of one arm.
#   framework run pipeline.yml --set before=march.csv --set after=june.csv --set side=left
# Begin each recording upright, with the arm hanging still for 3 s; then raise it straight forward once.
# 'auto' and 'first-raise' work on each recording, so the sensor may sit differently in the two.
version: 1

params:
  before: before.csv               # a simulated right arm that reaches 80 degrees
  after: after.csv                 # and one that reaches 130
  side:                            # left or right; while empty, a warning says that right is assumed
  arm_axis: auto                   # or the sensor's axis towards the elbow, such as -z
  forward_axis: first-raise        # or the sensor's axis that points forward while the arm hangs
  estimator: vqf                   # or complementary, or gravity

nodes:
  before:
    uses: file
    with:
      path: ${before}
  after:
    uses: file
    with:
      path: ${after}
  shoulder_before:
    uses: shoulder-angles
    with: &shoulder
      side: ${side}
      arm_axis: ${arm_axis}
      forward_axis: ${forward_axis}
      estimator: ${estimator}
    inputs: {imu: before.imu}
  shoulder_after:
    uses: shoulder-angles
    with: *shoulder
    inputs: {imu: after.imu}
  range_before:
    uses: range-of-motion
    inputs: {angles: shoulder_before.angles}
  range_after:
    uses: range-of-motion
    inputs: {angles: shoulder_after.angles}
  comparison:
    uses: before-after
    inputs: {before: range_before.summary, after: range_after.summary}

outputs:
  comparison: comparison.table     # comparison.csv: each measure before and after, and its change
  change: comparison.change        # in summary.json
  angles_before: shoulder_before.angles
  angles_after: shoulder_after.angles
