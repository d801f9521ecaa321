"""The files of lab instruments: one module a maker or a format.

Each gives the values that the instrument's own program shows, with their unit and quantity.
"""
