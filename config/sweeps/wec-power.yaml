# The MPC against constant dampings, on pieces of four measured records.
# Run it with: wavehold sweep wec-power --data DIR. See docs/wec.md.
version: 1
scenario: wec
set: {simulation.duration_s: 590.0}

seas:
  - {file: B_wafo/sea.dat, piece_s: 590}
  - {file: "B_waverider-2005/*T?[26]h00Z.raw", piece_s: 590, count: 1}
  - {file: B_cdip-067/067.20201225_1200.20201225_1600.nc, piece_s: 590, count: 5}
  - {file: B_spotter-clallam/spot1945.zip, skip_s: 360, piece_s: 590, count: 5}

settings:
  mpc: {}
  damper: {controller: damper}
  0.3 MN s/m: {scenario: wec-passive, craft.drive_damping: 3.0e5}
  0.6 MN s/m: {scenario: wec-passive, craft.drive_damping: 6.0e5}
  1.2 MN s/m: {scenario: wec-passive, craft.drive_damping: 1.2e6}
  2.4 MN s/m: {scenario: wec-passive, craft.drive_damping: 2.4e6}
