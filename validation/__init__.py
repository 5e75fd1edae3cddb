"""Measurements of the planner against published studies and against its own promises."""
