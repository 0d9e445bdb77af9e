"""What a notebook's cells call, and running notebooks through papermill."""
