"""One folder a family of kinds."""
