def merged(base, tables):
    """A scenario with further keys in its tables."""
    return {name: base.get(name, {}) | tables.get(name, {}) for name in base | tables}
