"""A manuscript in LaTeX or Word, read for the model that it prints."""

ENDINGS = (".tex", ".docx")
