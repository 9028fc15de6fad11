"""Values, times and headers, as people and programs write them."""
