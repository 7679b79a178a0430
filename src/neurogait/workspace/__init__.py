"""Private. Look after a workspace: init, git and DVC, local servers, doctor, clean and rebuild."""
