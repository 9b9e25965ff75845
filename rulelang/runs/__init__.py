"""Running a search: its workers, its run directory and its checkpoints."""
