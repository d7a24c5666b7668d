"""A writer for each file format, and what the formats cannot hold."""
