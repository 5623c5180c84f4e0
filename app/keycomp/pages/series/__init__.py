"""Series of points: making them, and deciding on many points in one step."""
