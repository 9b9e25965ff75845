"""Reading and writing instances, schedules, visits and known results."""
