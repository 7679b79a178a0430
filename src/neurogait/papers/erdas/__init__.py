"""The networks that read a stride as a QR code.

Ç. B. Erdaş, E. Sümer and S. Kibaroğlu, "Neurodegenerative disease detection and severity prediction using
deep learning approaches", Biomedical Signal Processing and Control, 2021.
"""
