"""Evaluations, links and what is derived from them."""
