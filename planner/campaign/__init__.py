"""Running a design file from end to end."""
