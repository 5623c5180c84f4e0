"""What the routes of every subject use."""
