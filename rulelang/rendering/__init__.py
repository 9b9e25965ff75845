"""Rules in other forms: code, formulas and drawings."""
