"""Running notebooks through papermill: ours in this process, and a firm's in its own kernel."""
