"""Feeds a function from traces and their headers, for Python calls, commands and flows alike."""
