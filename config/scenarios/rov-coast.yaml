# The same vehicle at sea, in a current and without gauges: see docs/rov.md.
version: 1
extends: rov-tank

setpoint: {z: -8.0}
site: {depth_m: 30.0, density: 1025.0}
sea: {kind: jonswap, height_m: 2.0, period_s: 8.0, spreading: 10.0, current_m_s: [0.2, 0.1]}  # assumed

sensors:
  gauges: []

estimator:
  disturbance:
    period_s: 8.0

report: {warmup_s: 40.0}
