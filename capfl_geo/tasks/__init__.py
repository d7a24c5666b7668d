"""What users ask for: a module or a folder for each public verb, and what they share."""
