"""When no plan exists: which limits conflict, and changes with which a plan was found."""
