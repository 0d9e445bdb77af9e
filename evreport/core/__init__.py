"""What every layer shares: errors, result types, progress and threads."""
