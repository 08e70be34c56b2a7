# The ship section of Sundsdal, Greco, Hanssen and Lugni (2025), for `wavehold validate`.
# It spans its flume, so the flow is two-dimensional: this prism is seven test waves long, and
# its coefficients are scaled to the model's length.
# ntnu-section.json is computed by:
#   wavehold hydro config/hydro/ntnu-section.yaml --out config/hydro/ntnu-section.json --force
version: 1
parts:
  - shape: box
    length_m: 16.0          # assumed
    beam_m: 0.40            # published
    draught_m: 0.20         # published
    bilge_radius_m: 0.0512  # published
    panel_length_m: 0.25
axes: [y, z, roll]
centre_m: [0.0, 0.0, -0.092]  # published: the centre of gravity, 0.108 m above the keel
depth_m: 1.0                  # published
highest_rad_s: 9.0
frequencies: 18
headings_deg: [90]
panel_m: 0.045
