"""What to order or move today."""
