"""What `analyze_region` and ``floodmc region`` do unless told otherwise."""

ESTIMATORS = ("gev/regional-lmom",)
SIMULATIONS = 10_000
"""Of H and Z, whose Monte Carlo error is then about 0.01."""
