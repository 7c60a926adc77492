"""Messages, their quality of service, and links to topics."""
