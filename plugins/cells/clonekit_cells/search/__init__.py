"""How the best tree is found, and how its rivals are weighed."""
