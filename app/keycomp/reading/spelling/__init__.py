"""How numbers, dates, units, names and headings are written. It knows no table."""
