"""Drawing from the posterior of the whole model, and summarising the draws."""
