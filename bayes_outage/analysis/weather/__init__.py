"""What the weather predicts."""
