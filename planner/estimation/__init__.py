"""Fits, their existence, intervals and goodness of fit."""
