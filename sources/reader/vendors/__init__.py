"""What particular vendors and publishers mean by their files."""
