"""Running a study: its settings, its notebooks and its output folder."""
