"""Laboratories' results: handing them in, their revisions and receipts, and requests to check."""
