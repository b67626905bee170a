"""What every layer shares: the result type, tolerances, input checks, errors and types."""
