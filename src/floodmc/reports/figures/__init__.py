"""Matplotlib figures. Each ``plot_*`` function draws on the axes it is given, and returns them."""
