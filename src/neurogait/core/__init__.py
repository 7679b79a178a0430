"""Private. What every other package needs: errors, files, parameters, the workspace."""
