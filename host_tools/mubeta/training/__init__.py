"""From labelled EEG to a graded model: recipe, quantisation, rules, threshold."""
