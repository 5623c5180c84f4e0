"""What is shown of one laboratory's results."""
