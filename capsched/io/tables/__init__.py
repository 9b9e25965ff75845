"""The one table reader, and writer, behind every command: CSV, TSV, xlsx and JSON."""
