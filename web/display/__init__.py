"""Making a page: the templates, their filters and their translations."""
