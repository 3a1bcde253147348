"""What every analysis returns, and how it reaches a results folder."""
