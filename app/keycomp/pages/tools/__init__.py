"""What stores nothing."""
