"""Several travelling standards, with drift and jumps."""
