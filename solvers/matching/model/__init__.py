"""What the questions of this family are asked of."""
