"""The view of a what-if study."""
