"""The suite's report. `mubeta explain` borrows its style sheet and its canvas."""
