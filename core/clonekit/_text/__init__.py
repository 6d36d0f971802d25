"""From bytes to tables. Nothing here knows of tumours."""
