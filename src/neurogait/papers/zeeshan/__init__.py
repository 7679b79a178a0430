"""TransConvNet and its two networks, which read the single sensors of insoles.

M. M. Zeeshan, "Early Detection & Stage Classification of Parkinson's Disease using Deep Learning", MS thesis,
National University of Sciences and Technology, Islamabad, 2023.
"""
