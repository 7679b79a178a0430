"""What the card says and shows for each kind of task. `choice.report_for` picks the class, once."""
