"""Every inequality. Balls and a plan go in; an enclosure and its hypotheses come out."""
