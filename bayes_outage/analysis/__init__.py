"""One module for each planner's question."""
