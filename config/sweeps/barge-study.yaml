# The University of Rhode Island's study: four seas against the length of the preview.
# A tenth and a quarter of a period are 2 and 5 steps at 1.0 s, and 3 and 8 steps at 1.5 s.
# Run it with: wavehold sweep barge-study. See docs/barge.md.
version: 1
scenario: barge-ideal
seas: [regular-1.5, irregular-1.5, regular-1.0, irregular-1.0]

settings:
  no control: {controller: "off"}
  no gauges: {controller: mpc-blind, mpc: {steps: 1, horizon_s: 0.05}}
  1 step: {mpc: {steps: 1, horizon_s: 0.05}}
  2 steps: {mpc: {steps: 2, horizon_s: 0.1}}
  3 steps: {mpc: {steps: 3, horizon_s: 0.15}}
  5 steps: {mpc: {steps: 5, horizon_s: 0.25}}
  8 steps: {mpc: {steps: 8, horizon_s: 0.4}}
