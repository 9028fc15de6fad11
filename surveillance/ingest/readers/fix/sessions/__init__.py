"""Turns any set of logs into each session's messages: once each, in the order in which they were acted on.

A session is a pair of CompIDs. Nothing outside this package knows how the messages were split into files or loads.
"""
