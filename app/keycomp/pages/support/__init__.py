"""What the pages of every subject use."""
