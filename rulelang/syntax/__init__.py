"""The language: its tree, operators, vocabulary, parser, printer and types, and `Rule`."""
