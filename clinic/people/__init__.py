"""Patients and clinicians: letting them in, who may see whom, and leaving."""
