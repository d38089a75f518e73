"""What a design with routes does under failures and growth."""
