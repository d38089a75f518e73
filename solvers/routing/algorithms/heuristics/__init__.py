"""Construction and improvement."""
