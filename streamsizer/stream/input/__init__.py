"""What comes in: payloads, what becomes of each, and what is noticed about the feed."""
