"""Data of the rule language: its syntax, the vocabulary, search grammars and the library."""
