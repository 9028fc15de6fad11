"""A slow, plain reading of how the obligations are measured, for the engine to be compared with.

It shares no code with the engine. It asks what holds at one instant, and adds up time by asking again at
every instant where anything could have changed. It expects clean input and refuses nothing.
"""
