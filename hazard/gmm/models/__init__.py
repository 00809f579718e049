"""One paper to a file. Every class here whose name has no leading underscore is a model that jobs can name.

Symbols are the papers'. `x` holds the inputs and `c` a row of coefficients.
"""
