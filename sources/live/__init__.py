"""Public web services, turned into files of the project."""
