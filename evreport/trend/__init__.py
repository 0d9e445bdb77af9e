"""Does the record change with time?"""
