"""Comparing titles and names however they are spelled."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def squash(title: str) -> str:
    """A title without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", title[:200]).casefold())
