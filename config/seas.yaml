# The seas that `--sea NAME` knows. Depth, heading and current stay those of the scenario.
version: 1

# published: Walker et al. 2021, Table II (γ is not given; 3.3 is assumed)
r01: {kind: regular, height_m: 0.1, period_s: 2.0}
r02: {kind: regular, height_m: 0.2, period_s: 2.0}
r03: {kind: regular, height_m: 0.4, period_s: 2.0}
js01: {kind: jonswap, height_m: 0.2, period_s: 2.0}
js02: {kind: jonswap, height_m: 0.4, period_s: 2.0}
js03: {kind: jonswap, height_m: 0.6, period_s: 2.0}

# published: the University of Rhode Island barge study
regular-1.0: {kind: regular, height_m: 0.05, period_s: 1.0}
regular-1.5: {kind: regular, height_m: 0.05, period_s: 1.5}
irregular-1.0: {kind: jonswap, height_m: 0.05, period_s: 1.0}
irregular-1.5: {kind: jonswap, height_m: 0.05, period_s: 1.5}

# published: Brodtkorb, Nielsen and Sørensen 2015, Table II.
# That table misprints PM1; these figures are its text's, which agree with its Table III.
j1: {kind: jonswap, height_m: 0.04, period_s: 0.8}
j2: {kind: jonswap, height_m: 0.05, period_s: 0.9}
j3: {kind: jonswap, height_m: 0.05, period_s: 1.5}
j4: {kind: jonswap, height_m: 0.10, period_s: 1.5}
pm1: {kind: pierson-moskowitz, height_m: 0.05, period_s: 0.9}
