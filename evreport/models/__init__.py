"""Extreme value models: fits, intervals and the compiled kernel."""
