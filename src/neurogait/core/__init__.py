"""Private. What every other package needs: errors, atomic files, parameters, the workspace and plugins."""
