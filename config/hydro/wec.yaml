# A float that slides on a taut-moored spar, after the L10 point absorber. See docs/wec.md.
# wec.json is computed by: wavehold hydro config/hydro/wec.yaml --out config/hydro/wec.json --force
version: 1

# assumed: the L10's spar (1.1 m by 7 m, 2,650 kg) and float (3.5 m across, 2,625 kg), each scaled
# up to its mass in Table 3.2 of the WEC thesis. 3 m of the spar stand clear of the water.
parts:
  - {shape: cylinder, radius_m: 0.96, draught_m: 9.3, axes: [x, pitch]}
  - {shape: cylinder, radius_m: 5.17, inner_radius_m: 0.96, draught_m: 0.8155}  # floats free
axes: [x, z, pitch]
centre_m: [0.0, 0.0, 0.42]  # published: the centre of gravity, in Table 3.2
mass_kg: 82000.0            # published: the same table, float and spar together
depth_m: 50.0               # published: the same table
density: 1025.0             # assumed

highest_rad_s: 4.0
frequencies: 40
headings_deg: [0, 30, 60, 90, 120, 150, 180]
panel_m: 0.8
