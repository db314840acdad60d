"""The top modules, allocated from datapaths and blocks."""
