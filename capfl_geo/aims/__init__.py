"""Aims other than cost, each met by solving cost problems; and their use when no plan exists.

See docs/aims.md.
"""
