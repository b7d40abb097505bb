"""The format of a results folder, and how its files are safely replaced."""
