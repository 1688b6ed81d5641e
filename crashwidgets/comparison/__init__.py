"""Which model predicts best: splits, scores, tuning and selection."""
