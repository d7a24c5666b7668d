"""From a scenario to a problem: the layers are read, travel is measured, and the arrays are built."""
