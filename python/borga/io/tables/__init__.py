"""Tables that people type or export."""
