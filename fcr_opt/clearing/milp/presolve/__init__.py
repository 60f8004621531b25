"""Which prices and bids can matter. models/presolve has the proof. Nothing here asks the fast engine."""

__all__: list[str] = []
