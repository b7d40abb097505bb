"""What every kind on loans shares: reading the loans and the history, taking a book, and the default model's files."""
