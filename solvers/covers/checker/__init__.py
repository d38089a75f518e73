"""Independent checks of answers, certificates and feasibility."""
