"""A results folder as one HTML page and its charts."""
