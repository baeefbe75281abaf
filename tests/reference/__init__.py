"""A slow, plain valuation, one policy at a time, that shares no code with the program.

Each formula is written as its literal sum or loop, so that it can be held against docs/methods.md.
"""
