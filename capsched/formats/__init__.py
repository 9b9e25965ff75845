"""Reading and writing the files that hold instances, schedules and known results."""
