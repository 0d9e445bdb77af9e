"""Return levels, and the ways of putting limits on them."""
