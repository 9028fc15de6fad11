"""One trading day of ticks in, small tables of facts out. Knows no verdicts."""
