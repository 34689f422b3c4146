"""A module a family of file formats. Each `read(path, options)` returns a `draft.Draft`."""
