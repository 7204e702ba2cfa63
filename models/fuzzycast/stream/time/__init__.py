"""How samples become steps, and steps become times."""
