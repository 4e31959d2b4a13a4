"""From user data or a formula to a validated design, with labels and dates."""
