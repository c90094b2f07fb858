"""Pages that set up the clinic and its clinicians."""
