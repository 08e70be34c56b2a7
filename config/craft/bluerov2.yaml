# BlueROV2 data in SI units. Six-vectors are surge, sway, heave, roll, pitch, yaw.
version: 1

length: 0.457  # published: Walker et al. 2021, Table I
width: 0.338   # published: the same

coefficients:
  wu:  # published: Wu 2018 (Flinders University thesis), Heavy; from a public transcription
    mass: 11.5
    buoyancy_ratio: 1.0177  # 114.8 N of buoyancy on 112.8 N of weight
    buoyancy_height: 0.02
    inertia: [0.16, 0.16, 0.16]
    added_mass: [5.5, 12.7, 14.57, 0.12, 0.12, 0.12]
    linear_damping: [4.03, 6.22, 5.18, 0.07, 0.07, 0.07]
    quadratic_damping: [18.18, 21.66, 36.99, 1.55, 1.55, 1.55]
  von-benzon:  # published: von Benzon et al. 2022 (JMSE 10, 1898), Heavy; from a transcription
    mass: 13.5
    buoyancy_ratio: 0.9926  # 0.0134 m³ in fresh water
    buoyancy_height: 0.01
    inertia: [0.26, 0.23, 0.37]
    added_mass: [6.36, 7.12, 18.68, 0.189, 0.135, 0.222]
    linear_damping: [13.7, 0.0, 33.0, 0.0, 0.8, 0.0]
    quadratic_damping: [141.0, 217.0, 190.0, 1.19, 0.47, 1.5]

# A row for each of ArduSub's motors, in its order: position from the centre of gravity, then the
# direction of positive thrust (forward, left, up).
frames:
  heavy:  # published: Wu 2018 and von Benzon et al. 2022
    - [0.156, -0.111, -0.085, -1, -1, 0]
    - [0.156, 0.111, -0.085, -1, 1, 0]
    - [-0.156, -0.111, -0.085, 1, -1, 0]
    - [-0.156, 0.111, -0.085, 1, 1, 0]
    - [0.120, -0.218, 0.0, 0, 0, -1]
    - [0.120, 0.218, 0.0, 0, 0, -1]
    - [-0.120, -0.218, 0.0, 0, 0, -1]
    - [-0.120, 0.218, 0.0, 0, 0, -1]
  standard:  # published: the Gazebo model in Robotic-Decision-Making-Lab/blue
    - [0.14, -0.092, -0.011, -1, -1, 0]
    - [0.14, 0.092, -0.011, -1, 1, 0]
    - [-0.15, -0.092, -0.011, 1, -1, 0]
    - [-0.15, 0.092, -0.011, 1, 1, 0]
    - [0.0, -0.109, 0.066, 0, 0, -1]
    - [0.0, 0.109, 0.066, 0, 0, -1]
  planar:  # published: Walker et al. 2021, Eq. 9, where thrust makes no moment
    - [0, 0, 0, -1, -1, 0]
    - [0, 0, 0, -1, 1, 0]
    - [0, 0, 0, 1, -1, 0]
    - [0, 0, 0, 1, 1, 0]
    - [0, 0, 0, 0, 0, -1]
    - [0, 0, 0, 0, 0, -1]
