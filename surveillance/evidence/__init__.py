"""Sealed runs, referral packs, verification and cases."""
