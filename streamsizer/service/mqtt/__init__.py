"""Talking to brokers, and running our own."""
