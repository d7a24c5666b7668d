"""Branch and bound, on the whole problem and on neighbourhoods of a plan."""
