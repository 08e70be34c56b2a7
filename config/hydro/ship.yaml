# A hull like Cybership III, NTNU's 1:30 supply vessel, as a box with round bilges and raked ends.
# ship.json is computed by: wavehold hydro config/hydro/ship.yaml --out config/hydro/ship.json --force
version: 1
parts:
  - shape: box
    length_m: 1.971        # published: Brodtkorb, Nielsen and Sørensen 2015
    beam_m: 0.437          # published: the same
    draught_m: 0.153       # assumed
    bilge_radius_m: 0.12   # assumed
    bottom_length_m: 0.42  # assumed, for a displacement near 75 kg
    panel_length_m: 0.065
centre_m: [0.0, 0.0, -0.01]  # assumed: the centre of gravity
depth_m: 1.41                # published: the same
highest_rad_s: 14.0
frequencies: 35
headings_deg: [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140, 150, 160, 170, 180]
panel_m: 0.05
