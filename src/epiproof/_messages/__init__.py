"""Notes and errors, and the phrases that put them into words in each language."""
