"""The kinds of scenario, a folder each: its settings, its reading of data, its plan, its tables and its page."""
