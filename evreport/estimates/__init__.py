"""The ways of estimating a design level, behind one interface, and what follows from any."""
