"""Bulletin 17C's arithmetic, as PeakFQ does it. docs/bulletin17c.md has the formulas."""
