"""Is the record long enough, how much more is needed, and what would more data buy?"""
