"""The operators' published files: reading, checking and downloading them."""

__all__: list[str] = []
