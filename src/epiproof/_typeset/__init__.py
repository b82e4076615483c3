"""Documents, their mathematics and plots, and a writer for each format. It knows nothing of disease."""
