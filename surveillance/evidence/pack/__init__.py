"""Referral packs: one zip from which a firm's counsel can recompute the findings."""
