version: 1
name: rov-tank
controller: mpc
rate_hz: 20.0
setpoint: {z: -1.0}
one_process: false
craft: {kind: rov, frame: heavy, coefficients: wu, drag_set: null, mass: null, buoyancy_ratio: null,
  buoyancy_height: null, inertia: null, added_mass: null, linear_damping: null, quadratic_damping: null,
  mass_scale: 1.0, damping_scale: 1.0, froude_krylov: true, relative_flow: true, ideal_thrust_n: null,
  battery_v: 16.0, thrust_gain: 1.0, lag_s: 0.1, delay_s: 0.06}
plant: {mass_scale: 1.15, damping_scale: 0.8, thrust_gain: 0.9, delay_s: 0.05}
site: {depth_m: 2.0, density: 1000.0}
sea:
  kind: jonswap
  height_m: 0.4
  period_s: 2.0
  peakedness: 3.3
  heading_rad: 0.0
  spreading: null
  current_m_s: [0.0, 0.0]
  components: 300
  nonlinear: false
  file: ''
  column: ''
  rate_hz: null
  unit: ''
  slope: null
  start_s: 0.0
  gauge_columns: []
  gauge_slopes: []
reading:
  rate: null
  time: null
  time_file: null
  time_unit: ''
  date_format: ''
  layout: ''
  separator: ''
  decimal: ''
  encoding: ''
  skip_lines: 0
  group: ''
  fills: []
  slopes: {}
  units: {}
sea_change: {at_s: null, over_s: 30.0, height_m: null, period_s: null, heading_rad: null,
  keep_first: false}
sensors:
  gauges:
  - [-5.0, 0.0]
  - [-4.2, 0.0]
  - [-3.0, 0.0]
  gauge_noise_m: 0.001
  pose_noise: {x: 0.001, y: 0.001, z: 0.001, roll: 0.0035, pitch: 0.0035, yaw: 0.0035}
  twist_noise: {}
  resolution: 0.1
  latency_s: 0.01
  dropout: 0.0
  outliers: 0.0
  vehicle: {pressure_hz: null, dvl_hz: null, dvl_dropout: 0.0, dvl_dropout_s: 2.0,
    acceleration_noise: null, acceleration_bias: 0.0}
simulation:
  duration_s: 0.3
  seed: 1
  known_sea: false
  start: {}
previewer: {model: auto, update_s: 0.5, window_s: null, lead_s: 3.0, step_s: 0.05,
  handover_s: 0.1, blend_s: 1.0, heading_rad: 0.0, spread_rad: null}
estimator:
  pose_noise: {x: 0.001, y: 0.001, z: 0.001, roll: 0.0035, pitch: 0.0035, yaw: 0.0035}
  twist_noise: {}
  acceleration_noise: 0.05
  gate: 6.0
  patience: 3
  late_s: 0.5
  restart_s: 5.0
  disturbance:
    period_s: 2.0
    frequency_drift: 0.02
    frequency_ratios: [1.0]
    damping: 0.02
    bandwidth: 0.07
    force: {x: 8.0, y: 8.0, z: 8.0, roll: 0.3, pitch: 0.3, yaw: 0.3}
    force_floor: 0.05
    adaptation_s: 5.0
    bias_drift: {x: 0.1, y: 0.1, z: 0.1, roll: 0.005, pitch: 0.005, yaw: 0.005}
    white_force: {x: 0.05, y: 0.05, z: 0.05, roll: 0.015, pitch: 0.015, yaw: 0.015}
    lever_m: 0.0
    gain_uncertainty: 0.2
    gain_axes: [x, y, z]
  sensor_errors: {wave_head_m: 0.0, delay_s: 0.02, acceleration_bias: 0.0}
observer: {enabled: false, wave_period_s: 1.0, retune: true, retune_s: 5.0, handover_s: 2.0,
  wave_damping: 0.1, notch_damping: 1.0, cutoff: 1.2255, velocity_rad_s: 1.0, bias_rad_s: 0.2,
  bias_memory_s: 1000.0, gate: 8.0, patience: 3, restart_s: 5.0}
seastate: {enabled: false, window_s: 40.0, update_s: 2.0, fit_window_s: 120.0, fit_s: 30.0,
  rao_file: '', rao_error: 0.1}
forecaster: {always: false, horizon_s: 1.2, step_s: 0.1, method: adaptive}
mpc:
  horizon_s: 1.0
  steps: 10
  first_step_s: null
  pose_scale: {x: 0.001, y: 0.001, z: 0.001, roll: 0.03, pitch: 0.03, yaw: 0.03}
  twist_scale: {}
  effort_scale: {x: 40.0, y: 40.0, z: 60.0, roll: 2.0, pitch: 2.0, yaw: 2.0}
  slew_scale: {x: 400.0, y: 250.0, z: 600.0, roll: 5.0, pitch: 5.0, yaw: 5.0}
  power_scale_w: null
  trim_s: 4.0
  lower: {roll: -0.6, pitch: -0.6}
  upper: {roll: 0.6, pitch: 0.6, z: -0.15}
  limit_weight: 10000000.0
  iterations: 1
  qp_iterations: 400
pd:
  kp: {x: 30.0, y: 150.0, z: 66.0, roll: 2.0, pitch: 2.0, yaw: 2.0}
  kd: {x: 270.0, y: 220.0, z: 405.0, roll: 1.5, pitch: 1.5, yaw: 1.5}
  ki: {x: 5.0, y: 20.0, z: 15.0}
  on_pressure_depth: false
reference: {speed_m_s: 0.25, turn_rad_s: 0.4, shortest_s: 2.0}
excitation:
  duration_s: 0.0
  wait_s: 4.0
  travel: {}
  travel_band_hz: [0.06, 0.4]
  push: {}
  push_band_hz: [0.4, 2.0]
  max_departure: {}
  max_effort: {}
allocator:
  priorities:
  - [roll, pitch]
  - [z]
  - [yaw]
  - [x, y]
  disabled: []
supervisor: {stale_s: 0.15, oldest_s: 0.5, give_up_s: 1.0, lost_s: 1.0, settle_s: 2.0,
  start_s: 5.0, max_depth_m: null, min_depth_m: null, max_tilt_rad: null, max_distance_m: null,
  max_jump_m: null, max_jump_rad: null, max_mismatch_m: null, max_latency_s: null,
  frozen_s: null}
ardusub:
  vehicle_id: 1
  station_id: 255
  position: autopilot
  forward_mocap: false
  surface_pa: null
  pressure_sensor_m: [0.0, 0.0, 0.0]
  stronger_backwards: []
  silence_s: 1.0
  low_battery_v: 13.0
servo:
  port: ''
  protocol: smartmotor
  baud: 115200
  travel_per_rev_m: null
  counts_per_m: null
  reverse: false
  speed_m_s: 1.5
  acceleration_m_s2: 15.0
  smoothing: true
  overtravel_m: 0.005
  limit_switches: true
  reply_timeout_s: 0.1
  link_timeout_s: 0.5
  homing: {method: manual, position_m: 0.0, far_end_m: null, speed_m_s: 0.05, effort: 0.1}
  smartmotor: {address: null, echo: false, amps: 1023, following_error_m: 0.02, end_program: true}
  tmcl:
    module: TMCM-1260
    address: 1
    host_address: 2
    motor: 0
    counts_per_rev: 51200
    current: null
    parameters: {}
daq:
  source: ''
  baud: 115200
  delimiter: auto
  time_column: null
  time_unit_s: 1.0
  clock_drift: 0.002
  delay_s: 0.0
  tare_s: 0.0
  gauges:
    columns: []
    gain: []
    zero: []
    valid: null
  pots:
    columns: []
    gain: []
    zero: []
    valid: null
    y_m: []
  pose:
    columns: []
    gain: []
    zero: []
    valid: null
    axes: []
report:
  warmup_s: 20.0
  baseline: pd
  controllers: ['off', pd, mpc-blind, mpc-forecast, mpc]
  headline: rms_position_m
  forecast_lead_s: 0.5
