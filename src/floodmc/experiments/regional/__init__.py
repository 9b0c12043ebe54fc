"""Experiments on regions: ``kind = "regional"``."""
