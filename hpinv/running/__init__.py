"""What costly transforms need: a parallel map, and a way to tell one problem from another."""
