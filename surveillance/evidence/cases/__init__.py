"""Cases: from a finding to a decision. A case is its entries in the log, so it is never rewritten."""
