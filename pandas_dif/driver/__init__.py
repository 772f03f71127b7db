"""What every method gets: ``by``, groups, anchors, surveys, doubts, the decision."""
