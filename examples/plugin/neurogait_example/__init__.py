"""An example of a neurogait plugin. It imports only from `neurogait.extend`."""
