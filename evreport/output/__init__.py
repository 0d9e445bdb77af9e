"""The output folder: its files, their hashes, and what a rerun says of the last run."""
