"""Running the installation: its settings, its backups, and whether it is ready for patients."""
