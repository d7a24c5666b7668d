"""Where clients and sites join the roads."""
