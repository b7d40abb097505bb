# Table 7: other speeds of debt adjustment.
extends: table-4.yaml
sweep:
  leverage:                   # a third of the printed 0.25 and 0.25, then of 0.85 and 0.15
    - {speed_up: 0.08333333, speed_down: 0.08333333}
    - {speed_up: 0.28333333, speed_down: 0.05}
