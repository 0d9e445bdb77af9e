"""What a study is given: its settings, its study file, and the other data that they name."""
