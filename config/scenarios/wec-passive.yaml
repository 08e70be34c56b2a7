# The WEC as the thesis studies it: a constant damping, no control, 40 minutes. See docs/wec.md.
version: 1
extends: wec

controller: "off"
craft:
  drive_damping: 1.0e5  # published: Table 3.2
  end_stops: true       # nothing keeps the float off them, so the estimator must know them
  delay_s: 0.0          # there are no commands to delay
plant: {delay_s: 0.0}
sensors: {latency_s: 0.0}
simulation: {duration_s: 2400.0}  # published: section 4.3.1
