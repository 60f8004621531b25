"""Results as sentences, plots, pages and workbooks: a module or package for each result, listed in `views.py`."""
