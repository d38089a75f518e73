"""Networks that survive the failure of links or sites."""
