"""Linear and integer programmes: stated in Pyomo and solved by HiGHS, or solved as a min-cost flow."""
