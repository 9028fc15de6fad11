"""The version of the software, recorded in every run."""

VERSION = "1.1.0"
