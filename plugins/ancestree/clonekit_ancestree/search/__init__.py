"""How the best arborescences are found. `optimum` calls on the rest."""
