"""The loops in which each row depends on the one before. Numba compiles them, and they run without Python's lock.

They take whole nanoseconds and billionths, and multiply a price only in parts that are known to fit, so none can
overflow. A price of 0 is an empty side.
"""
