"""What each column holds, and which columns belong together."""
