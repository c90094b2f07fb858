"""What can be asked, and in which words."""
