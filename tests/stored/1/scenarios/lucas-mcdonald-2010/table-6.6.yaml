# Table 6.6: jumps in asset value, at the triggers that the paper reports.
extends: table-6.3.yaml
jumps: {rate: 0.03, size: 0.05}
cases:
  fannie: {closure: {trigger: 1.14}}
  freddie: {closure: {trigger: 1.12}}
  fannie-10-years: {closure: {trigger: 1.09}}
  freddie-10-years: {closure: {trigger: 1.08}}
