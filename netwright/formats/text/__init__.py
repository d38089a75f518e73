"""Bytes and text: archives, encodings, markup, and blocks of numbers."""
