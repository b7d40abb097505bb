# The triggers that shareholders would choose in Tables 6.3 and 6.6.
extends: table-6.3.yaml
sweep:
  closure.trigger: [optimal]
  jumps: [{rate: 0, size: 0}, {rate: 0.03, size: 0.05}]
