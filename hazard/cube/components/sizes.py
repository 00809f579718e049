"""The sizes of the pieces in which paths are drawn and summed."""

DRAWN_AT_ONCE = 8192
WIDTH = 64  # columns summed at once: a constant, so that the kernel's inner loop unrolls to vector additions
