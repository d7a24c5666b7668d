"""The roads as a graph that obeys the rules of the road, and the shortest-path searches on it."""
