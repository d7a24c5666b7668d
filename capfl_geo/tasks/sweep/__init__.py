"""One scenario solved for many values of its options."""
