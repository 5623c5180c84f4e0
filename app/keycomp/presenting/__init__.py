"""Blocks, tables and charts, described once for pages and files alike."""
