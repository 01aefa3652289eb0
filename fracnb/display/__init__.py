"""What the notebooks show: figures, tables and sliders."""
