"""The view of explained auctions."""
