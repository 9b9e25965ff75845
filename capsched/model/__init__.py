"""The problem: instances, schedules, visits, feasibility and random instances."""
