"""The loops in which each row depends on the one before. Numba compiles them, and they run without Python's lock.

They take whole nanoseconds and millionths, and only compare, subtract or stop adding at a threshold, so none can
overflow. A price of 0 is an empty side.
"""
