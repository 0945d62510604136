"""What a lecturer hands out: the worksheets and the homework."""
