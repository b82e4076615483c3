"""The transfer diagram of a model."""
