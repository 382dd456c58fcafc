"""The async shell around `stream`: journal, MQTT, web and solver processes. Internal: use the commands."""
