"""What commands act on. Every output extends `base.Output`."""
