"""Rules as register programs, and the compiled interpreter that runs them.

All but `program` and `compiled` import Numba, so other code imports them on first use.
"""
