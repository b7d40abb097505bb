# Table 11: monthly and half-yearly audits, over 25 years.
extends: table-10.yaml
sweep:
  closure.audits_per_year: [12, 2]
