"""Regional frequency analysis, for real and simulated regions alike."""
