# What is the government's guarantee of both firms' debt worth? This is base.yaml, which has every input.
extends: base.yaml
