"""Bulletin 17C's arithmetic, as PeakFQ does it. docs/methods/bulletin17c.md has the formulas."""
