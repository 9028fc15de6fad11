"""The data checks: what each finds, whom it puts in doubt, and its advice."""
