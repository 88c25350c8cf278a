"""Write a result's samples, hypotheses and witnesses as the data that the checker reads."""
