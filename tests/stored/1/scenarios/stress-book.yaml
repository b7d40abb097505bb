# New synthetic loans through the house prices of 2007. Its drivers.csv feeds stress-notes.yaml.
extends: stress.yaml
loans:
  synthetic: {made: {from: 2007Q1, to: 2007Q4}}
house_prices: {path: 2007}
