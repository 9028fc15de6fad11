"""The exchange's settings: hours, feeds, schedule, notices and performance."""
