"""Entering results, and looking them over."""
