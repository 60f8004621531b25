"""CSV files, workbooks, archives and DataFrames, each read into one form of table."""

__all__: list[str] = []
