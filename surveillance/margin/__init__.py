"""Customer margin: what an account owes when the market-maker exclusion does not apply. It needs no store."""
