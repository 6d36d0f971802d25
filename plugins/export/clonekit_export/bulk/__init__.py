"""Other tools' inputs of bulk reads and frequencies."""
