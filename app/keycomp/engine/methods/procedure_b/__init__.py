"""Procedure B, by Monte Carlo or by integration."""
