"""What the commands do with a study: report, render, verify, and run a portfolio."""
