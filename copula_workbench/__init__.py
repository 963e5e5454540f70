"""The installed entry point: command line and launcher."""
