"""Filing results and summaries in the clinic's FHIR server."""
