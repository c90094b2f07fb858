"""Queueing what is said, to a patient or to a clinician."""
