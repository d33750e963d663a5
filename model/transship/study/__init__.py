"""Replications, intervals and sweeps."""
