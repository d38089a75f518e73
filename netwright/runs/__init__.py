"""Executing queued runs: a supervisor claims them and hands them to an executor."""
