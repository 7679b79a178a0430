"""The systems that read the spectra of force.

Y. Modaresnia, F. Abedinzadeh Torghabeh and S. A. Hosseini, "A deep time-frequency approach in automated
diagnosis of neurodegenerative diseases using gait signals", Basic and Clinical Neuroscience 15(6), 2024.
"""
