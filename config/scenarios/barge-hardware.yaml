# The barge on its rig, with a serial drive and a DAQ: see docs/servo.md.
# Every figure here is assumed. Extend this file with your own, and give servo.port and daq.source.
version: 1
extends: barge-tank

craft:
  rack: {delay_s: 0.015}  # the stack and the line; the bridge gives the drive the rack's lag

simulation: {duration_s: 600}  # of a rehearsal

servo:
  protocol: smartmotor
  travel_per_rev_m: 0.12566  # a pinion of 40 mm
  speed_m_s: 1.5
  acceleration_m_s2: 15.0
  homing: {method: switch, position_m: -0.22, far_end_m: 0.22}

daq:  # seconds, three gauges and two strings, in volts
  time_column: 1
  gauges: {columns: [2, 3, 4], gain: [0.1, 0.1, 0.1], zero: [2.5, 2.5, 2.5], valid: [0.05, 4.95]}
  pots:
    columns: [5, 6]
    gain: [0.1, 0.1]
    zero: [2.5, 2.5]
    valid: [0.05, 4.95]
    y_m: [0.15, -0.15]

supervisor:
  start_s: 40  # homing is part of the start
  max_tilt_rad: 0.5
  lost_s: 0.5

# The fallback only damps. barge-tank's tuned kp could capsize a hull that is less stiff than its own.
pd:
  kp: {roll: 0.0}
  kd: {roll: 1.5}
