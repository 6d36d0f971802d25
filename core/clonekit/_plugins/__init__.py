"""What a plugin can add, what it is given, and how it is found."""
