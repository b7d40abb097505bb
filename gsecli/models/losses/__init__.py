"""The mortgage model on many paths at once: its kernel, the lines that stand for a large book, and new lending."""
