"""From a YAML file to validated points."""
