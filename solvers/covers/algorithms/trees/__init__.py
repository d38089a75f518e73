"""Tree covers."""
