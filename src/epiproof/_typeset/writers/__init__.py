"""One document to HTML, PDF, Word, LaTeX or Markdown."""
