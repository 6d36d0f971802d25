"""What happens around a method's `solve` and a metric's `measure`."""
