"""The ground under a plan: its projection, what lies on it, and the area that each site serves."""
