"""The view of a check of the theorem."""
