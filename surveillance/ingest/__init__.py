"""One reader per format, each giving the same frames, and one shared validation."""
