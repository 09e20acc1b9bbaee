"""A `Chart`, its Plotly and Matplotlib renderers, and label placement."""
