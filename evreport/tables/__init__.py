"""Design tables: the same estimate for each duration, month or direction of one record."""
