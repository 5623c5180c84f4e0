"""The schedule, its editor, and each leg's own page."""
