"""Computations that stand alone: Wood and Douglas's pair, and those of Cox, Harris and Lazzari."""
