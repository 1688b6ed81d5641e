"""From a ranking to a programme: treatments, their benefits and costs, and the best set for a budget."""
