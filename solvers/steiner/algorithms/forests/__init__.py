"""The search for forests in which every tree is balanced: Steiner forests and point-to-point."""
