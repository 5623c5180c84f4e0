"""A comparison as a whole: its front page, what waits in it, and filling it from one table."""
