"""The top modules, wired from datapaths and blocks."""
