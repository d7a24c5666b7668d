"""The declarations of the options, by subject. `Scenario` inherits them all as its fields."""
