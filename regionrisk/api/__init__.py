"""One function for each task, under both the commands and the service."""
