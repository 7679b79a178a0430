"""What the databases from PhysioNet have in common."""

PUBLISHER = "PhysioNet"
OPEN_MIRROR = "https://physionet-open.s3.amazonaws.com"  # its own copy of its open databases
LICENCE = "Open Data Commons Attribution License v1.0"
CITATION = (
    "Goldberger AL, Amaral LAN, Glass L, Hausdorff JM, Ivanov PCh, Mark RG, Mietus JE, Moody GB, "
    "Peng CK, Stanley HE. PhysioBank, PhysioToolkit, and PhysioNet: Components of a new research "
    "resource for complex physiologic signals. Circulation 101(23):e215-e220, 2000."
)
