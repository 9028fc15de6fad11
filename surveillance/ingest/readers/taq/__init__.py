"""NYSE's Daily TAQ, Monthly TAQ and their WRDS exports."""
