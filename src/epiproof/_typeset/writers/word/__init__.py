"""Word files: editable equations, and numbers that are fields."""
