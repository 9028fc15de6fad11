"""The version of the software, recorded in every run."""

VERSION = "1.2.0"
