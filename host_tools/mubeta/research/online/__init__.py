"""Learning while the wearer is still being cued: Jylänki's learner, and the default recipe's."""
