"""The measures and limits by which a recording is judged to be a walk, in training and in prediction."""
