# The ship as the sea turns from J2 to J4 (Brodtkorb, Nielsen and Sørensen 2015): see docs/ship.md.
version: 1
extends: ship

sea: {height_m: 0.05, period_s: 0.9}                                  # published
sea_change: {at_s: 80.0, over_s: 20.0, height_m: 0.10, period_s: 1.5}  # timing assumed
simulation: {duration_s: 260.0}
report: {warmup_s: 80.0}
