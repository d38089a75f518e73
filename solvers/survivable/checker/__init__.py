"""Checks of designs and certificates. They share no code with the algorithms."""
