"""Intervals, order statistics, distributions and threads. Nothing here knows a comparison."""
