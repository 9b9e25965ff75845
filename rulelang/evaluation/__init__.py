"""Rules as register programs, and the compiled interpreter that runs them.

All but `program` import Numba, so the rest of the package imports them on first use.
"""
