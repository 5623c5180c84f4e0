"""Charts are described once (`model`), and drawn by Plotly in pages and as SVG in files."""
