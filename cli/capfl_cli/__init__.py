"""The capfl command. It parses, calls the library and prints; it decides nothing."""
