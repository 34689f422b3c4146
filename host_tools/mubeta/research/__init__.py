"""Methods that run on the laptop only: the rejection study and the online learner."""
