"""The parts of `forecast`: the sites' records, their neighbours, and the constants that weigh them."""
