"""Is there an upper limit, and where?"""
