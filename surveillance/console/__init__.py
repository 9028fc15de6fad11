"""The review console. It lays out the report's own pages, and calls the same code as the command line."""
