"""Where each row lies, and whether that can be right."""
