from tests.gmm.cases.case import Case

CASES = [
    Case("AtkinsonBoore2003SInter", tables="AB03/AB03SInter_*", more_ims=("SA(0.2)",)),
    Case("AtkinsonBoore2003SSlab", tables="AB03/AB03SSlab_*"),
    Case("AtkinsonBoore2003SSlab", to_geometric_mean=True),
    Case("LinLee2008SInter", tables="LL08/LL08SInter_*"),
    Case("LinLee2008SSlab", tables="LL08/LL08SSlab_*"),
    Case("YoungsEtAl1997SInter", tables="YOUNGS97/Y97SInter_*"),
    Case("YoungsEtAl1997SSlab", tables="YOUNGS97/Y97SSlab_*"),
    *(
        Case(f"ZhaoEtAl2006{kind}", tables=f"ZHAO06/Z06{kind}_*", median_error=0.005, why="three digits")
        for kind in ("Asc", "SInter", "SSlab")
    ),
]
