"""What each sheet holds and which role each column plays."""
