"""Internal: the record of care, one transaction at a time. It knows no channel and no schedule."""
