"""Changes to results after Draft A, and the consent that they need."""
