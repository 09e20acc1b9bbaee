"""Classical, weighted and robust fits, which all return a `Fit`."""
