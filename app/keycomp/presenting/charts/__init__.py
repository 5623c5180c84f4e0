"""Charts are described once (`model`), and drawn by Plotly in pages and matplotlib in reports."""
