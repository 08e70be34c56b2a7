# The barge's manoeuvre for `wavehold identify`, in calm water: see docs/identify.md.
# Every figure here is assumed.
version: 1
extends: barge-tank

controller: pd
sea: {height_m: 0.0, nonlinear: false, components: 10}
simulation: {duration_s: 246}

craft:
  rack: {end_mass_kg: 0.9}  # as a scale would find the simulated masses

excitation:
  duration_s: 240  # quadratic drag and the dead time show only weakly
  push: {roll: 1.6}  # 0.09 m of the rack
  push_band_hz: [0.7, 2.6]  # about the resonance at 1.4 Hz
  max_departure: {roll: 0.15}
  max_effort: {roll: 2.0}

pd: {kp: {roll: 0.0}, kd: {roll: 0.0}}  # the hull rights itself
