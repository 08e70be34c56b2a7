# The set-up of Walker et al. 2021: three degrees of freedom, a known sea, instant thrust,
# and a controller whose model is the plant. See docs/rov.md.
version: 1

rate_hz: 20                            # assumed
setpoint: {z: -1.0}                    # published: section IV
site: {depth_m: 2.0, density: 1025.0}  # published: section III and Table I
sea: js02

craft:  # published: Table I, which has Wu's added masses and inertia. Its drag is Wu's too.
  kind: rov
  frame: planar
  mass: 11.0
  buoyancy_ratio: 1.0
  froude_krylov: false
  ideal_thrust_n: 40.0
  lag_s: 0.0
  delay_s: 0.0

sensors:
  pose_noise: {x: 0.0, z: 0.0, pitch: 0.0}
  twist_noise: {x: 0.0, z: 0.0, pitch: 0.0}

simulation: {known_sea: true, duration_s: 300.0}

estimator:  # assumed: it only passes the perfect measurements on
  pose_noise: {x: 1.0e-5, z: 1.0e-5, pitch: 1.0e-4}
  twist_noise: {x: 1.0e-5, z: 1.0e-5, pitch: 1.0e-4}
  disturbance:
    force: {x: 4.0, z: 4.0, pitch: 0.2}
    white_force: {x: 0.1, z: 0.1, pitch: 0.02}

mpc:
  horizon_s: 0.8  # published: Table IV
  steps: 4        # published: Table IV
  # assumed: Eq. 11 gives no weights. Effort counts in units of full thrust, as it does there.
  pose_scale: {x: 0.01, z: 0.01}
  effort_scale: {x: 113.137, z: 80.0}

pd:  # published: Table IV, times the full thrust of Eq. 9 (113.137 N in surge, 80 N in heave)
  kp: {x: 158.392, z: 144.0}
  kd: {x: 305.470, z: 256.0}
