"""Routes for other programs: FHIR and monitoring."""
