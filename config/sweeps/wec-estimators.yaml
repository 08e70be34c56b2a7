# The fifteen estimators of the WEC thesis's Table 4.1 beside the default, on twelve seas of
# wec-estimation. Run it with: wavehold sweep wec-estimators --data DIR. See docs/wec.md.
version: 1
extends: wec-estimation
scenario: wec-thesis
sample: 12
low_sea_m: null
forecast_axes: [x, z, pitch]

# Each Q is computed by: wavehold tune wec-thesis --for noise, on NDBC spectra with seeds 100 and
# 101. The four fixed periods of one order share the Q that was found for 9 s, and 15 has that of 10.
settings:
  default: {scenario: wec-passive}
  1. order 0, 8 s: &fixed-0
    craft.radiation_order: 0
    forecaster.always: false
    estimator.disturbance:
      period_s: 8
      frequency_drift: 0
      force: {x: 60000, z: 100000, pitch: 150000}
      white_force: {x: 9514, z: 1768, pitch: 1768}
  2. order 0, 9 s: {<<: *fixed-0, estimator.disturbance.period_s: 9}
  3. order 0, 10 s: {<<: *fixed-0, estimator.disturbance.period_s: 10}
  4. order 0, 11 s: {<<: *fixed-0, estimator.disturbance.period_s: 11}
  5. order 0, adaptive:
    craft.radiation_order: 0
    forecaster.always: false
    estimator.disturbance:
      frequency_drift: 0.02
      force: {x: 60000, z: 200000, pitch: 150000}
      white_force: {x: 2000, z: 10000, pitch: 10000}
  6. order 2, 8 s: &fixed-2
    craft.radiation_order: 2
    forecaster.always: false
    estimator.disturbance:
      period_s: 8
      frequency_drift: 0
      force: {x: 120000, z: 400000, pitch: 300000}
      white_force: {x: 2000, z: 5000, pitch: 1768}
  7. order 2, 9 s: {<<: *fixed-2, estimator.disturbance.period_s: 9}
  8. order 2, 10 s: {<<: *fixed-2, estimator.disturbance.period_s: 10}
  9. order 2, 11 s: {<<: *fixed-2, estimator.disturbance.period_s: 11}
  10. order 2, adaptive: {craft.radiation_order: 2}
  11. order 4, 8 s: &fixed-4
    craft.radiation_order: 4
    forecaster.always: false
    estimator.disturbance:
      period_s: 8
      frequency_drift: 0
      force: {x: 90940, z: 303100, pitch: 227400}
      white_force: {x: 1000, z: 2500, pitch: 5000}
  12. order 4, 9 s: {<<: *fixed-4, estimator.disturbance.period_s: 9}
  13. order 4, 10 s: {<<: *fixed-4, estimator.disturbance.period_s: 10}
  14. order 4, 11 s: {<<: *fixed-4, estimator.disturbance.period_s: 11}
  15. order 4, adaptive: {craft.radiation_order: 4, forecaster.always: false}
  thesis's, on an exact model:
    forecaster.always: false
    plant: {mass_scale: 1.0, damping_scale: 1.0, quadratic_damping: [0, 0, 0]}
