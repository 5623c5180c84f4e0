"""Measurements of speed and endurance. docs/performance.md and docs/operations.md quote them."""
