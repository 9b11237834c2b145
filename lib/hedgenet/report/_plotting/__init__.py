"""What the public plots share."""
