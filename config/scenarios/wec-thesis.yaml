# The estimator and forecaster that the WEC thesis chose (number 10 of its Table 4.1), on the plant
# of wec-passive: an undamped oscillator of adaptive frequency on each axis, and a constant Q.
version: 1
extends: wec-passive

estimator:
  gate: 1000.0  # published: it rejects no sample
  disturbance:
    period_s: 9.0
    damping: 0.0
    bandwidth: 0.3
    adaptation_s: null
    lever_m: 0.0
    # computed: wavehold tune wec-thesis --for noise, on NDBC spectra with seeds 100 and 101
    frequency_drift: 0.01
    force: {x: 30000.0, z: 200000.0, pitch: 75000.0}
    white_force: {x: 1000.0, z: 5000.0, pitch: 5000.0}

forecaster: {method: thesis}
