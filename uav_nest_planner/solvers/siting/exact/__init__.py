"""Integer programmes, and branch and bound."""
