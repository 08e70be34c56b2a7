# A BlueROV2 Heavy in a wave tank, as a fair experiment: see docs/rov.md.
version: 1

rate_hz: 20
setpoint: {z: -1.0}                    # published: Walker et al. 2021
site: {depth_m: 2.0, density: 1000.0}  # published: the same
sea: {kind: jonswap, height_m: 0.4, period_s: 2.0, nonlinear: true}  # published: its JS02

craft:
  kind: rov
  frame: heavy
  coefficients: wu
  lag_s: 0.1     # assumed
  delay_s: 0.06  # assumed: the thrusters' 0.05 s and the sensors' latency

plant:  # assumed: how wrong the model is
  mass_scale: 1.15
  damping_scale: 0.8
  thrust_gain: 0.9
  delay_s: 0.05

sensors:  # assumed: resistive gauges and motion capture
  gauges: [[-5.0, 0.0], [-4.2, 0.0], [-3.0, 0.0]]
  gauge_noise_m: 0.001
  pose_noise: {x: 0.001, y: 0.001, z: 0.001, roll: 0.0035, pitch: 0.0035, yaw: 0.0035}
  latency_s: 0.01

estimator:  # assumed, then adjusted on seeds from 100 up
  pose_noise: {x: 0.001, y: 0.001, z: 0.001, roll: 0.0035, pitch: 0.0035, yaw: 0.0035}
  sensor_errors: {delay_s: 0.02}
  disturbance:
    period_s: 2.0
    force: {x: 8.0, y: 8.0, z: 8.0, roll: 0.3, pitch: 0.3, yaw: 0.3}
    bias_drift: {x: 0.1, y: 0.1, z: 0.1, roll: 0.005, pitch: 0.005, yaw: 0.005}
    white_force: {x: 0.05, y: 0.05, z: 0.05, roll: 0.015, pitch: 0.015, yaw: 0.015}
    bandwidth: 0.07
    gain_uncertainty: 0.2
    gain_axes: [x, y, z]

mpc:  # assumed, then adjusted on seeds from 100 up
  horizon_s: 1.0
  steps: 10
  pose_scale: {x: 0.001, y: 0.001, z: 0.001, roll: 0.03, pitch: 0.03, yaw: 0.03}
  effort_scale: {x: 40.0, y: 40.0, z: 60.0, roll: 2.0, pitch: 2.0, yaw: 2.0}
  slew_scale: {x: 400.0, y: 250.0, z: 600.0, roll: 5.0, pitch: 5.0, yaw: 5.0}
  lower: {roll: -0.6, pitch: -0.6}
  upper: {roll: 0.6, pitch: 0.6, z: -0.15}

# computed in x and z: wavehold tune rov-tank --sea js02, then a finer grid on seeds 100 and 101.
# assumed elsewhere, where no wave acts.
pd:
  kp: {x: 30.0, y: 150.0, z: 66.0, roll: 2.0, pitch: 2.0, yaw: 2.0}
  kd: {x: 270.0, y: 220.0, z: 405.0, roll: 1.5, pitch: 1.5, yaw: 1.5}
  ki: {x: 5.0, y: 20.0, z: 15.0}
