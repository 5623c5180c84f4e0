"""Measurands of one group on one axis: `finding` them, and `naming` some of their points."""
