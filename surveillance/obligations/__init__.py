"""Facts in, findings out. Pure, with one module for each obligation, behind one interface."""
