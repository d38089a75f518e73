"""Construction and improvement, which promise nothing."""
