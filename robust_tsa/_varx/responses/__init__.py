"""The responses to shocks and to exog."""
