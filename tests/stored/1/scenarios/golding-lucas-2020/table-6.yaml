# Table 6: returns from a start in crisis, and with defaults and crises doubled.
extends: table-5.yaml
cases:
  crisis-start:
    drivers:
      default: {start: 0.001}
      recovery: {start: 0.3}
  doubled:
    drivers:
      jump_rate: 0.05
      default: {start: 0.0004, level: 0.0004}
