from tests.gmm.cases.case import Case

CASES = [
    Case("Campbell2003", tables="C03/C03_*"),
    Case("Campbell2003SHARE", tables="C03/C03SHARE_*"),
    Case("StromeyerGruenthal2009", in_peer=False),
    Case("ToroEtAl2002", tables="TORO02/T02_*"),
    Case("ToroEtAl2002SHARE", tables="TORO02/T02SHARE_*"),
]
