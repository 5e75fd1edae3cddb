"""The public functions, one for each command.

Each checks its input before it imports the layers that need numba, so that a refusal is quick.
"""
