"""What a client can do about the findings."""
