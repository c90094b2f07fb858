"""An alert is raised, delivered, acknowledged and resolved, and escalates until it is acknowledged."""
