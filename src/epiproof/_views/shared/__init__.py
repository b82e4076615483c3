"""What the views of several capabilities use."""
