"""The twin-layered CNN, alone and as a source of features.

P. R. Mariathangam, V. B. Sheik Alaudin and J. E. Raja, "Identification and Analysis of Neurodegenerative
Diseases with Twin Layered CNN Using Gait Dynamics".
"""
