"""Extreme value models. pyproject.toml gives the order in which these packages may import."""
