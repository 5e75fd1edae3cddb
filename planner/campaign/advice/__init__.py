"""Verdicts, and the changes to a design or to a running test that would improve them."""
