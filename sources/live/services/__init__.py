"""One connector for each web service."""
