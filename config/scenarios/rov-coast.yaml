# The vehicle of rov-tank at sea: in a current, without gauges, on its own sensors. See docs/rov.md.
version: 1
extends: rov-tank

setpoint: {z: -8.0}
site: {depth_m: 30.0, density: 1025.0}
sea:  # assumed
  {kind: jonswap, height_m: 2.0, period_s: 8.0, spreading: 10.0, current_m_s: [0.2, 0.1], nonlinear: false}

craft: {relative_flow: false}
plant: {relative_flow: true}

sensors:  # assumed, after a Bar30, a small Doppler log and an autopilot's IMU
  gauges: []
  pose_noise: &pose {x: null, y: null, z: 0.002, roll: 0.0035, pitch: 0.0035, yaw: 0.0087}
  twist_noise: &twist {x: 0.003, y: 0.003, z: 0.003, roll: 0.005, pitch: 0.005, yaw: 0.005}
  vehicle:
    pressure_hz: 10.0
    dvl_hz: 5.0
    dvl_dropout: 0.05
    dvl_dropout_s: 2.0
    acceleration_noise: 0.03
    acceleration_bias: 0.05

estimator:  # assumed, then adjusted on seeds from 100 up
  pose_noise: *pose
  twist_noise: *twist
  acceleration_noise: 0.04
  sensor_errors: {wave_head_m: 0.3, acceleration_bias: 0.05}
  disturbance:
    period_s: 8.0
    bandwidth: 0.2
    force: {roll: 1.0, pitch: 1.0, yaw: 1.0}
    force_floor: 0.2
    bias_drift: {x: 0.5, y: 0.5, z: 0.5, roll: 0.3, pitch: 0.3, yaw: 0.3}

mpc:  # assumed: stiffer control would only follow the noise of dead reckoning
  pose_scale: {x: 0.004, y: 0.004, z: 0.004}
  slew_scale: {x: 300.0, y: 300.0, z: 400.0}

# computed on the WAFO record, seed 101: z by wavehold tune, x and y on a grid.
pd:
  on_pressure_depth: true
  kp: {x: 300.0, y: 420.0, z: 51.62}
  kd: {x: 200.0, y: 280.0, z: 71.54}
  ki: {x: 75.0, y: 100.0, z: 28.28}

report: {warmup_s: 40.0}
