"""Finding plans: which sites to try, flows to assign the clients, and local search."""
