"""Draft A, Draft B and the final report."""
