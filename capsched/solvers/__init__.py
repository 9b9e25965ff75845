"""Offline solvers. Inside them jobs are numbered by due date, and times are ticks."""
