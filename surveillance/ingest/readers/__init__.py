"""One reader for each format. All give the same unchecked rows."""
