"""Private. Our representations, one in each file. pyproject.toml declares their names."""
