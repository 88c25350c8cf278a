"""Turn a Python function into the formula that it computes."""
