"""What a client can do about the findings, and whether it pays."""
