"""The viewer in a browser's page or a notebook's widget."""
