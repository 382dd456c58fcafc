"""One function for each command, under the command's name."""
