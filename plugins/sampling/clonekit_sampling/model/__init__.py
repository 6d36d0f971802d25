"""The perfect phylogeny mixture problem, as Pradhan and El-Kebir 2018 state it."""
