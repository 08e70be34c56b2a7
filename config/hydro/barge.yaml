# The 1:19.22 tug barge of the University of Rhode Island, as a box with raked ends.
# barge.json is computed by: wavehold hydro config/hydro/barge.yaml --out config/hydro/barge.json --force
version: 1
parts:
  - shape: box
    length_m: 1.1722         # published: the waterline's length at rest
    bottom_length_m: 0.9453  # published: its length at the keel
    beam_m: 0.38             # published
    draught_m: 0.0385        # published
    panel_length_m: 0.05
axes: [z, roll]
centre_m: [0.0, 0.0, 0.02]   # assumed: the roll pivot, and the centre of gravity
depth_m: 1.4                 # published
highest_rad_s: 24.0
frequencies: 40
headings_deg: [0, 30, 60, 90, 120, 150, 180]
panel_m: 0.02
