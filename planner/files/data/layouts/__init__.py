"""The ways in which rows stand for units."""
