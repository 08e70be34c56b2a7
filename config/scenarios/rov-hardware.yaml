# A BlueROV2 Heavy in a wave tank, over its MAVLink link: see docs/bluerov2.md.
# Extend it with your own tank: its depth, its gauges, and limits that keep clear of its walls.
version: 1
extends: rov-tank

craft:
  delay_s: 0.08  # assumed: the thrusters' 0.05 s and the link's 0.03 s

sensors:
  latency_s: 0.03  # assumed: 0.01 s each for the stack, the tether and the autopilot's 50 Hz inputs

ardusub:
  position: mocap

supervisor:  # assumed
  min_depth_m: -0.15  # lifted out of the water
  max_depth_m: 1.7
  max_tilt_rad: 0.7
  max_distance_m: 1.5
  max_jump_m: 0.2
  max_jump_rad: 0.5
  max_mismatch_m: 0.3
  max_latency_s: 0.06
  frozen_s: 0.3
  lost_s: 0.5

# computed: wavehold tune rov-hardware --sea js02 --duration 60, on kp and kd in x and z
pd:
  kp: {x: 21.61, z: 59.3}
  kd: {x: 230.0, z: 280.0}
