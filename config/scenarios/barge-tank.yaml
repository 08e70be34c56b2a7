# The barge in a wave tank, as a fair experiment: see docs/barge.md.
version: 1

rate_hz: 20                            # published: the University of Rhode Island barge study
site: {depth_m: 1.4, density: 1000.0}  # published: the same
sea: {kind: jonswap, height_m: 0.05, period_s: 1.5, nonlinear: true}  # published: irregular-1.5

craft:  # the hull's figures and their sources are in docs/barge.md
  kind: barge
  rack:  # assumed
    speed_m_s: 1.5
    acceleration_m_s2: 15.0
    lag_s: 0.08
    delay_s: 0.03  # the serial line's 0.02 s and the sensors' latency

plant:  # assumed: how wrong the model is
  radiation_method: hankel
  radiation_order: 14
  mass_scale: 1.15
  damping_scale: 0.8
  rack: {end_mass_kg: 0.9, lag_s: 0.09, delay_s: 0.025, deadband_m: 0.0005}

sensors:
  gauges: [[-4.29, 0.0], [-3.85, 0.0], [-3.45, 0.0]]  # published
  gauge_noise_m: 0.0005                  # assumed: resistive gauges
  pose_noise: {z: 0.0002, roll: 0.001}   # assumed: two string potentiometers
  latency_s: 0.01                        # assumed

report: {headline: rms_roll_rad}

estimator:  # assumed
  pose_noise: {z: 0.0002, roll: 0.001}
  disturbance:
    period_s: 1.1
    force: {z: 20.0, roll: 1.0}
    white_force: {z: 0.5, roll: 0.02}

mpc:  # assumed, then adjusted on seeds from 100 up
  horizon_s: 0.8
  steps: 16
  pose_scale: {roll: 0.01}
  slew_scale: {roll: 15.0}
  limit_weight: 1000.0

# computed: wavehold tune barge-tank --sea irregular-1.0 --sea irregular-1.5 --duration 60
# The negative kp cancels most of the hull's stiffness, which moves its resonance below the waves.
pd:
  kp: {roll: -46.49}
  kd: {roll: 2.802}
