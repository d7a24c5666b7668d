"""A plan and its layers as result tables and a summary, and the folder that holds them."""
