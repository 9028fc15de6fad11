"""Unattended surveillance. What is due is worked out from the store each time, so nothing is missed or repeated."""
