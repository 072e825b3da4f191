"""Random noise and missing traces, judged by what neighbouring traces share."""
