"""Every choice. A poor plan costs width or time, never truth."""
