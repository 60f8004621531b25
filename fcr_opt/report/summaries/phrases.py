"""Phrases that several summaries use."""


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def count_auctions(number: int, synthetic: bool) -> str:
    return count(number, "synthetic auction" if synthetic else "auction")


def method(name: str) -> str:
    return "the direct method" if name == "direct" else name
