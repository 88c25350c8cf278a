"""The frozen objects that the verbs return."""
