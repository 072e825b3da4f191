"""One page that shows what a run did, and needs no server or network."""
