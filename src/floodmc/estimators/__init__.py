"""Estimators: sorted samples in, parameters and a status out."""
