# The barge's manoeuvre for `wavehold identify`, in calm water: see docs/identify.md.
# Every figure here is assumed.
version: 1
extends: barge-tank

controller: pd
sea: {height_m: 0.0, nonlinear: false, components: 10}
simulation: {duration_s: 126}

craft:
  rack: {end_mass_kg: 0.9}  # as a scale would find the simulated masses

excitation:
  duration_s: 120
  push: {roll: 1.6}  # 0.09 m of the rack
  push_band_hz: [0.5, 2.4]
  max_departure: {roll: 0.15}
  max_effort: {roll: 2.0}

pd: {kp: {roll: 0.0}, kd: {roll: 0.0}}  # the hull rights itself
