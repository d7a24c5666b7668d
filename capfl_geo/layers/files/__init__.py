"""Finding the planner's files, and reading their bytes as text."""
