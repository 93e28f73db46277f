"""Generated data and the training run of the learned estimator. Not installed."""
