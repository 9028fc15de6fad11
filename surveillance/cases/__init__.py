"""Cases, staff's determinations and the register. Each is its entries in the log, so none is ever rewritten."""
