"""Judging the columns that were left unused, by what they hold."""
