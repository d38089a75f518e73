"""What a problem's declaration is made of."""
