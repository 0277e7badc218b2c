# The load of a day: steps, impulse, time and estimated energy for each activity.
#   framework fit pipeline.yml --set trials=my-trials --set layout=      (a Pedar export knows its layout)
#   framework run pipeline.yml --set recording=my-day.asc --set layout= --set body_mass=62kg
# For still, walk, jog and jump alone, remove 'model' and 'trials' from the node 'activity'.
version: 1

params:
  recording: sample.csv            # simulated, as are the trials
  trials: trials                   # a folder with a full insole's walk.*, jog.*, jump.*, stairs-up.*, stairs-down.*
  layout: pedar-x
  body_mass: 70 kg
  force: switched                  # each activity's own model; or 'walk', for the walking model throughout
  max_steps: 10000

nodes:
  insoles:
    uses: file
    with:
      path: ${recording}
      layout: ${layout}
  walk: &sparse
    uses: sparse-insole
    inputs: {left: insoles.left, right: insoles.right}
    model: models/walk.json
    trials: [walk]
  jog: {<<: *sparse, model: models/jog.json, trials: [jog]}
  jump: {<<: *sparse, model: models/jump.json, trials: [jump]}
  stairs_up: {<<: *sparse, model: models/stairs-up.json, trials: [stairs-up]}
  stairs_down: {<<: *sparse, model: models/stairs-down.json, trials: [stairs-down]}
  activity:
    uses: activity
    inputs: {vgrf: walk.vgrf}
    model: models/activity.json
    trials: [walk, stairs-up, stairs-down]
  switched:
    uses: vgrf-by-activity
    inputs:
      activity: activity.activity
      walk: walk.vgrf
      jog: jog.vgrf
      jump: jump.vgrf
      stairs_up: stairs_up.vgrf
      stairs_down: stairs_down.vgrf
  load:
    uses: daily-load
    with:
      body_mass: ${body_mass}
      max_steps: ${max_steps}
    inputs:
      vgrf: ${force}.vgrf
      activity: activity.activity

fit:
  walk: {recording: "${trials}/walk.*"}
  jog: {recording: "${trials}/jog.*"}
  jump: {recording: "${trials}/jump.*"}
  stairs-up: {recording: "${trials}/stairs-up.*"}
  stairs-down: {recording: "${trials}/stairs-down.*"}

outputs:
  activity: activity.activity
  vgrf: ${force}.vgrf
  totals: load.totals              # totals.csv: a row for each activity
  alerts: load.alerts              # alerts.csv: when a limit was passed
  load: load.summary
  cells: walk.cells                # cells.csv: the cells that the walking model uses
