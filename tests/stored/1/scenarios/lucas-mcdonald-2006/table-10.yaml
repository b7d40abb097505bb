# Table 10: a horizon of 25 years.
extends: table-4.yaml
horizon_years: 25
