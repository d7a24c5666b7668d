"""Roads as plain arrays: where they lie, who may use them and how fast."""
