"""The journal on disk, and the streams that are kept in step with it."""
