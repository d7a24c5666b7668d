"""Which rules measure travel on roads. Results record this, since other rules give other figures."""

ROAD_RULES = 2
"""Raise it with every change that can alter travel on roads. Release 1.0 had rules 1."""
