"""Compiled code: arrays in, arrays and status codes out.

Two kinds of code live here. A family's formulas are *traced*: run once on `Jet`s, which write
vector instructions for the value and its derivatives (`lanes` up to `loops`). The solver and the
sampler are ordinary numba functions, which reach a traced loop through its address, so they are
compiled once for all families.
"""
