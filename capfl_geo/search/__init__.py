"""The default method: a Lagrangian bound, cuts, branch and bound, and local search. See docs/search.md."""
