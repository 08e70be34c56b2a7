# A point absorber that knows the waves only by its own motion, as a fair experiment: see docs/wec.md.
version: 1

rate_hz: 2                              # published: the WEC thesis, section 4.3
site: {depth_m: 50.0, density: 1025.0}  # published: its Table 3.2; the density is assumed
sea: {kind: jonswap, height_m: 2.0, period_s: 9.0}  # assumed

craft:
  kind: wec
  radiation_order: 2  # published: the order that the thesis chose
  delay_s: 0.15       # assumed: stands for the generator's lag and delay and the sensors' latency

plant:
  radiation_order: 8  # published: section 3.2.2
  # assumed: how wrong the model is, and what it leaves out
  mass_scale: 1.15
  damping_scale: 0.8
  quadratic_damping: [1.3e4, 4.2e4, 3.2e6]  # a drag coefficient of one on the projected areas
  end_stops: true
  force_gain: 0.9
  deadband_n: 2000.0
  lag_s: 0.1
  delay_s: 0.025

sensors:  # assumed: 1 cm, 1 cm/s, 0.1° and 0.1°/s
  pose_noise: {x: 0.01, z: 0.01, pitch: 0.001745}
  twist_noise: {x: 0.01, z: 0.01, pitch: 0.001745}
  latency_s: 0.025

simulation: {duration_s: 600.0}

estimator:
  pose_noise: {x: 0.01, z: 0.01, pitch: 0.001745}
  twist_noise: {x: 0.01, z: 0.01, pitch: 0.001745}
  gate: 12.0  # assumed: wide enough to believe a blow on an end stop
  disturbance:
    period_s: 7.0                # assumed
    force: {x: 4.0e4, z: 2.0e5}  # assumed; pitch has none of its own, and follows surge
    adaptation_s: 30.0           # assumed
    lever_m: 2.7                 # computed: pitch over surge excitation in config/hydro/wec.json
    # computed: wavehold tune wec-passive --for noise, on NDBC spectra with seeds 100 and 101
    frequency_drift: 0.02
    damping: 0.0004
    bandwidth: 0.2
    white_force: {x: 500.0, z: 2500.0, pitch: 15000.0}

forecaster: {always: true, horizon_s: 20.0, step_s: 0.5}  # published: section 5.2.2

mpc:  # assumed, then adjusted on seeds from 100 up
  horizon_s: 6.0
  steps: 12
  power_scale_w: 1.0e4
  trim_s: null
  effort_scale: {z: 5.0e5}
  slew_scale: {z: 5.0e5}

pd:
  kd: {z: 921900.0}  # computed: wavehold tune wec --duration 200 --evaluations 7, from 3.0e5

supervisor: {stale_s: 1.25, oldest_s: 1.0, give_up_s: 3.0, lost_s: 3.0}  # assumed: for 2 Hz

report:
  warmup_s: 100.0
  baseline: damper
  controllers: ["off", damper, mpc-blind, mpc]
  headline: mean_power_w
  forecast_lead_s: 2.0
