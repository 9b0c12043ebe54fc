"""Shared compiled numerics."""
