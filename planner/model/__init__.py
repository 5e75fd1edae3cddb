"""Frozen values: the model, the schedule, the stopping rule and life data."""
