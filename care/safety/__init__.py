"""Alerts, and help in a crisis."""
