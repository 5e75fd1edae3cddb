"""Sweeps: one design planned, and perhaps simulated, at many points."""
