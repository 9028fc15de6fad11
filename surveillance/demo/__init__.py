"""A synthetic exchange."""
