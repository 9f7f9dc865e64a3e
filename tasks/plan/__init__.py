"""What is due: the steps, the days and the batches."""
