"""What joins datapaths to each other and to the ports: buffers, counters and pairing."""
