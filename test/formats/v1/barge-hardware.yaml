version: 1
name: barge-hardware
controller: mpc
rate_hz: 20.0
setpoint: {}
one_process: false
craft:
  kind: barge
  coefficients: barge
  radiation_method: prony
  radiation_order: 8
  yaw_rad: -1.5707963267948966
  length_m: 1.37
  beam_m: 0.38
  draught_m: 0.0385
  waterline:
  - [-0.0385, 1.1722, 5.893]
  - [0.001, 1.1866, 2.979]
  - [0.0404, 1.3195, 0.0]
  mass_kg: null
  gyradius_m: 0.133
  heave_drag: 1.0
  roll_drag: 1.0
  mass_scale: 1.0
  roll_stiffness_scale: 1.0
  damping_scale: 1.0
  rack: {end_mass_kg: 1.0, travel_m: 0.4, height_m: 0.1, lag_s: 0.08, delay_s: 0.015,
    speed_m_s: 1.5, acceleration_m_s2: 15.0, hold_s: 0.05, deadband_m: 0.0}
plant:
  radiation_method: hankel
  radiation_order: 14
  mass_scale: 1.15
  damping_scale: 0.8
  rack: {end_mass_kg: 0.9, travel_m: 0.4, height_m: 0.1, lag_s: 0.09, delay_s: 0.025,
    speed_m_s: 1.5, acceleration_m_s2: 15.0, hold_s: 0.05, deadband_m: 0.0005}
site: {depth_m: 1.4, density: 1000.0}
sea:
  kind: jonswap
  height_m: 0.05
  period_s: 1.5
  peakedness: 3.3
  heading_rad: 0.0
  spreading: null
  current_m_s: [0.0, 0.0]
  components: 300
  nonlinear: true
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
  - [-4.29, 0.0]
  - [-3.85, 0.0]
  - [-3.45, 0.0]
  gauge_noise_m: 0.0005
  pose_noise: {z: 0.0002, roll: 0.001}
  twist_noise: {}
  resolution: 0.1
  latency_s: 0.01
  dropout: 0.0
  outliers: 0.0
  vehicle: {pressure_hz: null, dvl_hz: null, dvl_dropout: 0.0, dvl_dropout_s: 2.0,
    acceleration_noise: null, acceleration_bias: 0.0}
simulation:
  duration_s: 600.0
  seed: 1
  known_sea: false
  start: {}
previewer: {model: auto, update_s: 0.5, window_s: null, lead_s: 3.0, step_s: 0.05,
  handover_s: 0.1, blend_s: 1.0, heading_rad: 0.0, spread_rad: null}
estimator:
  pose_noise: {z: 0.0002, roll: 0.001}
  twist_noise: {}
  acceleration_noise: 0.05
  gate: 6.0
  patience: 3
  late_s: 0.5
  restart_s: 5.0
  disturbance:
    period_s: 1.1
    frequency_drift: 0.02
    frequency_ratios: [1.0]
    damping: 0.02
    bandwidth: 0.1
    force: {z: 20.0, roll: 1.0}
    force_floor: 0.05
    adaptation_s: 5.0
    bias_drift: {}
    white_force: {z: 0.5, roll: 0.02}
    lever_m: 0.0
    gain_uncertainty: 0.0
    gain_axes: [x, y, z, roll, pitch, yaw]
  sensor_errors: {wave_head_m: 0.0, delay_s: 0.0, acceleration_bias: 0.0}
observer: {enabled: false, wave_period_s: 1.0, retune: true, retune_s: 5.0, handover_s: 2.0,
  wave_damping: 0.1, notch_damping: 1.0, cutoff: 1.2255, velocity_rad_s: 1.0, bias_rad_s: 0.2,
  bias_memory_s: 1000.0, gate: 8.0, patience: 3, restart_s: 5.0}
seastate: {enabled: false, window_s: 40.0, update_s: 2.0, fit_window_s: 120.0, fit_s: 30.0,
  rao_file: '', rao_error: 0.1}
forecaster: {always: false, horizon_s: 1.2, step_s: 0.1, method: adaptive}
mpc:
  horizon_s: 0.8
  steps: 16
  first_step_s: null
  pose_scale: {roll: 0.01}
  twist_scale: {}
  effort_scale: {}
  slew_scale: {roll: 15.0}
  power_scale_w: null
  trim_s: 4.0
  lower: {}
  upper: {}
  limit_weight: 1000.0
  iterations: 1
  qp_iterations: 400
pd:
  kp: {roll: 0.0}
  kd: {roll: 1.5}
  ki: {}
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
supervisor: {stale_s: 0.15, oldest_s: 0.5, give_up_s: 1.0, lost_s: 0.5, settle_s: 2.0,
  start_s: 40.0, max_depth_m: null, min_depth_m: null, max_tilt_rad: 0.5, max_distance_m: null,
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
  travel_per_rev_m: 0.12566
  counts_per_m: null
  reverse: false
  speed_m_s: 1.5
  acceleration_m_s2: 15.0
  smoothing: true
  overtravel_m: 0.005
  limit_switches: true
  reply_timeout_s: 0.1
  link_timeout_s: 0.5
  homing: {method: switch, position_m: -0.22, far_end_m: 0.22, speed_m_s: 0.05, effort: 0.1}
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
  time_column: 1
  time_unit_s: 1.0
  clock_drift: 0.002
  delay_s: 0.0
  tare_s: 0.0
  gauges:
    columns: [2, 3, 4]
    gain: [0.1, 0.1, 0.1]
    zero: [2.5, 2.5, 2.5]
    valid: [0.05, 4.95]
  pots:
    columns: [5, 6]
    gain: [0.1, 0.1]
    zero: [2.5, 2.5]
    valid: [0.05, 4.95]
    y_m: [0.15, -0.15]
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
  headline: rms_roll_rad
  forecast_lead_s: 0.5
