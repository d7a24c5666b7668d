"""What the text of a cell or a header means: a number, a unit, an id or a usual name."""
