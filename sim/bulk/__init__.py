"""Packets in bulk: drawn and queued many at a time, which is fast and changes no result."""
