"""A document as a Word file that the pilot can go on editing (ECMA-376, part 1)."""
