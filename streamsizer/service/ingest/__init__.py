"""From a message, a meter or a file to an entry in the journal."""
