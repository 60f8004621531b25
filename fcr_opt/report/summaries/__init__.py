"""Each result in plain sentences, for the terminal and the page alike."""

__all__: list[str] = []
