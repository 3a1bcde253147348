"""What storms do."""
