"""The dispatcher's memory on disk: stored forms, migrations, and the service that writes it."""
