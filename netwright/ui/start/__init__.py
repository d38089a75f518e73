"""The Start page: samples and uploads."""
