"""Storage. `Store` is the way in; it hands out frozen records, never rows."""
