# Table 5: returns on STACR 2019-DNA1. The paper drew 500 paths.
extends: ../stacr-2019-dna1.yaml
