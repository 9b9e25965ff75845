"""From a rule and an instance to a schedule."""
