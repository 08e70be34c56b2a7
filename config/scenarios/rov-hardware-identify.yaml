# The manoeuvre of rov-identify, on hardware under the supervisor: see docs/identify.md.
# Every figure here is assumed.
version: 1
extends: rov-hardware

controller: pd
sea: {height_m: 0.0, nonlinear: false, components: 10}  # of a rehearsal

excitation:
  duration_s: 120
  travel: {x: 0.3, y: 0.3, z: 0.25, roll: 0.2, pitch: 0.2, yaw: 0.4}
  push: {x: 12.0, y: 12.0, z: 15.0, roll: 0.8, pitch: 0.8, yaw: 0.8}
  max_departure: {x: 0.5, y: 0.5, z: 0.45, roll: 0.45, pitch: 0.45, yaw: 0.8}
  max_effort: {x: 40.0, y: 40.0, z: 50.0, roll: 4.0, pitch: 4.0, yaw: 4.0}

pd:  # soft, so that it holds either published vehicle with either model
  kp: {x: 60.0, y: 70.0, z: 90.0, roll: 2.5, pitch: 2.5, yaw: 2.5}
  kd: {x: 60.0, y: 70.0, z: 90.0, roll: 1.0, pitch: 1.0, yaw: 1.0}
  ki: {x: 5.0, y: 5.0, z: 10.0}
