"""Anytime search over machines and sequences, for networks too large to solve exactly."""
