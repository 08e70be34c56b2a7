version: 1
name: wec
controller: mpc
rate_hz: 2.0
setpoint: {}
one_process: false
craft:
  kind: wec
  coefficients: wec
  radiation_order: 2
  radiation_period_s: 8.0
  float_mass: 67773.0
  spar_mass: 14227.0
  pitch_inertia: 900000.0
  spar_draught_m: 9.3
  linear_damping: [5000.0, 10000.0, 200000.0]
  quadratic_damping: [0.0, 0.0, 0.0]
  mass_scale: 1.0
  damping_scale: 1.0
  stroke_m: 2.5
  stroke_margin: 0.1
  end_stops: false
  force_limit_n: 500000.0
  drive_damping: 0.0
  force_gain: 1.0
  deadband_n: 0.0
  lag_s: 0.0
  delay_s: 0.15
plant:
  radiation_order: 8
  quadratic_damping: [13000.0, 42000.0, 3200000.0]
  mass_scale: 1.15
  damping_scale: 0.8
  end_stops: true
  force_gain: 0.9
  deadband_n: 2000.0
  lag_s: 0.1
  delay_s: 0.025
site: {depth_m: 50.0, density: 1025.0}
sea:
  kind: jonswap
  height_m: 2.0
  period_s: 9.0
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
  gauges: []
  gauge_noise_m: 0.001
  pose_noise: {x: 0.01, z: 0.01, pitch: 0.001745}
  twist_noise: {x: 0.01, z: 0.01, pitch: 0.001745}
  resolution: 0.1
  latency_s: 0.025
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
  pose_noise: {x: 0.01, z: 0.01, pitch: 0.001745}
  twist_noise: {x: 0.01, z: 0.01, pitch: 0.001745}
  acceleration_noise: 0.05
  gate: 12.0
  patience: 3
  late_s: 0.5
  restart_s: 5.0
  disturbance:
    period_s: 7.0
    frequency_drift: 0.02
    frequency_ratios: [1.0]
    damping: 0.0004
    bandwidth: 0.2
    force: {x: 40000.0, z: 200000.0}
    force_floor: 0.05
    adaptation_s: 30.0
    bias_drift: {}
    white_force: {x: 500.0, z: 2500.0, pitch: 15000.0}
    lever_m: 2.7
    gain_uncertainty: 0.0
    gain_axes: [x, y, z, roll, pitch, yaw]
  sensor_errors: {wave_head_m: 0.0, delay_s: 0.0, acceleration_bias: 0.0}
observer: {enabled: false, wave_period_s: 1.0, retune: true, retune_s: 5.0, handover_s: 2.0,
  wave_damping: 0.1, notch_damping: 1.0, cutoff: 1.2255, velocity_rad_s: 1.0, bias_rad_s: 0.2,
  bias_memory_s: 1000.0, gate: 8.0, patience: 3, restart_s: 5.0}
seastate: {enabled: false, window_s: 40.0, update_s: 2.0, fit_window_s: 120.0, fit_s: 30.0,
  rao_file: '', rao_error: 0.1}
forecaster: {always: true, horizon_s: 20.0, step_s: 0.5, method: adaptive}
mpc:
  horizon_s: 6.0
  steps: 12
  first_step_s: null
  pose_scale: {}
  twist_scale: {}
  effort_scale: {z: 500000.0}
  slew_scale: {z: 500000.0}
  power_scale_w: 10000.0
  trim_s: null
  lower: {}
  upper: {}
  limit_weight: 10000000.0
  iterations: 1
  qp_iterations: 400
pd:
  kp: {}
  kd: {z: 921900.0}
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
supervisor: {stale_s: 1.25, oldest_s: 1.0, give_up_s: 3.0, lost_s: 3.0, settle_s: 2.0,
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
  warmup_s: 100.0
  baseline: damper
  controllers: ['off', damper, mpc-blind, mpc]
  headline: mean_power_w
  forecast_lead_s: 2.0
