"""Daily facts in, findings out. Pure, with one module per clause."""
