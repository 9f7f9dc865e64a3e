"""From a column's texts to dates and numbers in our units."""
