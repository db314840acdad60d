"""One pipelined run of a cascade: its adders, edge rules, schedule and registers."""
