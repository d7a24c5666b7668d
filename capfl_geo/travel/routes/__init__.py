"""The routes between clients and sites: finding them, keeping them and drawing them."""
