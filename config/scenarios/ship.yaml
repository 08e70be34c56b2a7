# A model like Cybership III on dynamic positioning, in NTNU's basin: see docs/ship.md.
version: 1

controller: pd
rate_hz: 20
site: {depth_m: 1.41, density: 1000.0}  # published: Brodtkorb, Nielsen and Sørensen 2015
sea:  # published: its J3, from 20° off the bow
  {kind: jonswap, height_m: 0.05, period_s: 1.5, heading_rad: 3.4907}
simulation: {duration_s: 240.0}

craft:
  kind: ship
  coefficients: ship  # computed: see config/hydro/ship.yaml
  length_m: 1.971     # published: the same paper
  beam_m: 0.437       # published
  draught_m: 0.153    # assumed
  gyradii_m: [0.14, 0.49, 0.49]  # assumed; the first puts roll's resonance at the published 6.7 rad/s
  roll_damping: 0.05                      # assumed
  linear_damping: [4.0, 20.0, 8.0]        # assumed
  quadratic_damping: [10.0, 100.0, 25.0]  # assumed
  thrusters:  # directions published; places and limits assumed
    - [-0.81, 0.11, -0.5236, 10.0]
    - [-0.81, -0.11, 0.5236, 10.0]
    - [0.76, 0.0, 1.5708, 8.0]
  lag_s: 0.1     # assumed
  delay_s: 0.06  # assumed: the thrusters' 0.05 s and the sensors' latency

plant:  # assumed: how wrong the model is
  mass_scale: 1.1
  damping_scale: 0.8
  rao_gain: 1.1
  rao_stretch: 0.95
  thrust_gain: 0.9
  deadband_n: 0.02
  delay_s: 0.05

sensors:  # assumed: motion capture
  pose_noise: {x: 0.0005, y: 0.0005, z: 0.0005, roll: 0.001, pitch: 0.001, yaw: 0.001}
  latency_s: 0.01

observer:  # assumed
  enabled: true
  wave_period_s: 0.9
  velocity_rad_s: 1.0
  bias_rad_s: 0.2

seastate: {enabled: true}

estimator:  # assumed. With observer.enabled=false it takes the waves' motion for noise
  pose_noise: {x: 0.01, y: 0.01, yaw: 0.01}
  disturbance:
    period_s: 20.0
    force: {x: 0.1, y: 0.1, yaw: 0.05}
    bias_drift: {x: 0.05, y: 0.05, yaw: 0.02}
    white_force: {x: 0.1, y: 0.1, yaw: 0.05}

pd:  # assumed: critical damping at 0.4 rad/s
  kp: {x: 13.0, y: 19.0, yaw: 3.7}
  kd: {x: 60.0, y: 75.0, yaw: 10.0}
  ki: {x: 0.8, y: 1.2, yaw: 0.25}

mpc:  # assumed
  horizon_s: 8.0
  steps: 12
  pose_scale: {x: 0.02, y: 0.02, yaw: 0.02}
  effort_scale: {x: 0.5, y: 0.5, yaw: 0.2}
  slew_scale: {x: 1.0, y: 1.0, yaw: 0.4}
  trim_s: 20.0

report:
  warmup_s: 60.0
  baseline: pd
  controllers: ["off", pd, mpc-blind]
