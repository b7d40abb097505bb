# How far would house prices have to fall for the synthetic book's stress losses to reach 45 bp?
extends: stress.yaml
solve:                        # losses move in tiny steps as loans cross buckets, so it stops at one
  key: house_prices.fall
  figure: net_loss_bp
  target: 45
  between: [0, 50%]
  where: {rates: down}
