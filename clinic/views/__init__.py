"""What staff read: the caseload, a patient in brief, and the clinic's statistics."""
