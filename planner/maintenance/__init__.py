"""Keeps a site running: backups, health, the queue page and the management commands."""
