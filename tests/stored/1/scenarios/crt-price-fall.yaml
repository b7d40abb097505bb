# What would explain a 30% fall in the price of STACR 2019-DNA1's B-1: more defaults, or a higher premium?
extends: stacr-2019-dna1.yaml
deal:
  tranches:
    B-1: {price: 70}
implied: {tranche: B-1}
