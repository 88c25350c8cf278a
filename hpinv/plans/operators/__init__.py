"""The basis for an operator, and the places at which its levels are counted."""
