"""All that shows a result: one folder for each capability."""
