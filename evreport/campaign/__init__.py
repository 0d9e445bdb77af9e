"""A short measurement campaign beside a long reference."""
