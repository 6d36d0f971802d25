"""From files to one Problem: decode, recognise, join, prepare."""
