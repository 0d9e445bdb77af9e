"""Portfolios: many sites, each run once, and a report that ranks them."""
