"""The flexible NumPy likelihood, for intervals and regression. Resampling uses the kernel."""
