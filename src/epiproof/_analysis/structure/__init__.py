"""The roles of the compartments, and the equations at the file's values and in symbols."""
