"""Every spacing and tolerance that decides how near the engine comes to the exact integral.

Together they keep each rate above SMALLEST_RATE within TOLERANCE. `benchmarks/accuracy.py` and
`benchmarks/rupture_accuracy.py` measure what they achieve. `integration.refinement` divides the spacings.
"""

SMALLEST_RATE = 1e-6  # a year
TOLERANCE = 0.01

# Gutenberg-Richter bins

MAGNITUDE_TOLERANCE = 0.004  # the part of TOLERANCE that is left to the bins
NARROWED_MAGNITUDES = 0.6  # below Mmax. The corner of a lower bin is hidden by larger events
SIGMAS_PER_MAGNITUDE = 2.5  # the most that a unit of magnitude raises a median
ONE_DISTANCE_KM2 = 2000.0  # about the part of an area that the last bins of a curve come from
