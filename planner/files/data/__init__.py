"""Reading life data."""
