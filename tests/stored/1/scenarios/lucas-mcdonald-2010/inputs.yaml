# The inputs of Table 6.1, which the other files of this folder extend.
extends: ../base.yaml
risk_levels: [0.95, 0.99]
simulation:
  paths: 200000               # the paper drew 50,000
