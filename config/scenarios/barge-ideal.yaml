# The University of Rhode Island's simulation study: a controller whose model is the plant, exact
# sensors, and a rack that is wherever it is told. See docs/barge.md.
version: 1

rate_hz: 20                            # published
site: {depth_m: 1.4, density: 1000.0}  # published
sea: irregular-1.5

craft:  # the hull's figures and their sources are in docs/barge.md
  kind: barge
  rack: {lag_s: 0.0, delay_s: 0.0}

sensors:
  gauges: [[-4.29, 0.0], [-3.85, 0.0], [-3.45, 0.0]]  # published
  gauge_noise_m: 0.0
  pose_noise: {z: 0.0, roll: 0.0}

simulation: {duration_s: 50.0}  # published: 30 s, here after the warm-up
report: {headline: rms_roll_rad}

previewer: {model: linear, update_s: 1.0}  # published

estimator:  # assumed
  pose_noise: {z: 1.0e-4, roll: 1.0e-4}
  disturbance:
    period_s: 1.2
    force: {z: 20.0, roll: 1.0}
    white_force: {z: 0.5, roll: 0.02}

# published: Σ roll² + (0.02 Δl)² over a quarter of the period, in steps of h = 0.05 s.
# As scales, that is √h for the roll and 2 m g / (0.02 √h) for the moment's rate.
mpc:
  horizon_s: 0.4
  steps: 8
  pose_scale: {roll: 0.2236}
  slew_scale: {roll: 4387.0}

pd:  # assumed, and not optimised: the study has no PD
  kp: {roll: 30.0}
  kd: {roll: 8.0}
