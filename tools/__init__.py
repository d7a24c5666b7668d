"""Scripts for those who work on capfl."""
