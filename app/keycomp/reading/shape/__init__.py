"""The shape of a table: its title, its headings, and which way it runs."""
