# What STACR 2019-DNA1 cost Freddie Mac, with and without a charge for the senior tranche that it kept.
# From Golding and Lucas (2020), Table 2.
kind: crt-cost
units: USD
deal:
  tranches:
    A-H: {balance: 23_561_926_526}
    M-1: {balance: 307_596_952, sold: 215_000_000, spread: 0.90%}
    M-2: {balance: 467_547_368, sold: 327_000_000, spread: 2.65%}
    B-1: {balance: 123_038_782, sold: 86_000_000, spread: 4.65%}
    B-2: {balance: 123_038_780, sold: 86_000_000, spread: 10.75%}
    B-3H: {balance: 24_607_757, spread: 25%}
issuance_premium: 3%
sweep:
  deal.tranches.A-H.spread: [0, 10bp]
