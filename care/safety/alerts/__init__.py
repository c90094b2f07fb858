"""An alert is raised, escalates until it is acknowledged, and is followed up until it is resolved."""
