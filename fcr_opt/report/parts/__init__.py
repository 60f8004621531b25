"""What the views of all results are made from."""
