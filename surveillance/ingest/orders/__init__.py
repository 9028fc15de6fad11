"""What the columns and rows of a file of orders mean, taken together."""
