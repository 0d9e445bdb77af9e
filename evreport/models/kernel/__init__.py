"""The compiled kernel. Importing its modules loads Numba, so callers import them late."""
