"""The one object that owns an analysis."""
