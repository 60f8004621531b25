"""Results as sentences, plots, pages and workbooks. `views.py` says which belong to each kind of result."""

__all__: list[str] = []
