"""From answers to results, and from results to where treatment stands."""
