"""Pages about all of a clinician's patients: the first page, alerts, outcomes and exports."""
