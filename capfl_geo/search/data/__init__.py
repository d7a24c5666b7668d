"""What every part of the search works on: the instance, drafts of plans, the records and the effort spent."""
