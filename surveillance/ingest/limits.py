"""Bounds far above real use. A file past one is refused before it can exhaust memory."""

MIB = 1 << 20

LINE_BYTES = 1 * MIB
COLUMNS = 1_000
EXPANSION_RATIO = 500
EXPANSION_ALLOWED_ANYWAY = 64 * MIB
ARCHIVE_MEMBERS = 10_000
WORKBOOK_UNPACKED_BYTES = 512 * MIB
WORKBOOK_CELLS = 12_000_000

# In characters. They apply as text enters a store, and never to what a store or a pack already holds.
IDENTIFIER = 200
NAME = 500
NOTE = 10_000
