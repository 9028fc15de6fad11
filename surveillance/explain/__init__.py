"""From a figure down to its ticks."""
