"""What each document says: the report of a plan, a comparison and a sweep."""
