# What will each note of a credit risk transfer deal return? This is stacr-2019-dna1.yaml, which has every input.
extends: stacr-2019-dna1.yaml
