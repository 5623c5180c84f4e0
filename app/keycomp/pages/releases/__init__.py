"""Drafts and the final report."""
