"""Private. From a walk to the samples that a learner sees."""
