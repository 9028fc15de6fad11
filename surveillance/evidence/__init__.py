"""Referral packs, from which a firm's counsel can recompute the findings, and verification."""
