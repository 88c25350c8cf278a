"""From a source to an enclosure: sample it, ask for a plan, and hand both to a proof."""
