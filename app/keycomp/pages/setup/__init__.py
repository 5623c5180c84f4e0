"""A comparison, its measurands and its people."""
