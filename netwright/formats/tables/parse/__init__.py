"""From bytes to sheets of text, and from text to values."""
