# Fannie Mae with jumps of 10%, from the text beside Table 6.6.
extends: inputs.yaml
jumps: {rate: 0.03, size: 0.1}
closure: {trigger: optimal}
cases:
  freddie: null
