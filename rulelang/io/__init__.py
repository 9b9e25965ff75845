"""What every part says to its user: errors, file reading, atomic writes and the console."""
