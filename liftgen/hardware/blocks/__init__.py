"""What joins datapaths to each other and to the ports: buffers, counters, pairing and flushes.

A block is a function that adds logic to a module. It takes the endpoint `sink`, and returns the
endpoint on which its beats leave. `name` starts the names of its signals.
"""
