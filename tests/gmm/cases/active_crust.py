from tests.gmm.cases.case import Case

THREE_DIGITS = "the table prints three digits"

CASES = [
    Case("AkkarEtAlRhyp2014", tables="AKKAR14/*_RHYPO_*"),
    Case("AkkarEtAlRjb2014", tables="AKKAR14/*_RJB_*"),
    Case("AkkarEtAlRjb2014", {"adjustment_factor": 1.25}),
    Case("AkkarEtAlRepi2014", tables="AKKAR14/*_REPI_*"),
    Case("AkkarBommer2010", tables="AKBO10/*"),
    Case("BergeThierryEtAl2003Ms", tables="B03/*2003Ms_*"),
    Case("BergeThierryEtAl2003Ms", {"distance": "rrup"}, in_peer=False),
    Case("BindiEtAl2014Rhyp", tables="BINDI2014/B14_Rhypo_Vs30_*"),
    Case("BindiEtAl2014Rjb", tables="BINDI2014/B14_Rjb_Vs30_*"),
    Case("BindiEtAl2017Rhypo", tables="bindi2017/*_RHYPO_*"),
    Case("BindiEtAl2017Rjb", tables="bindi2017/*_RJB_*"),
    Case("BindiEtAl2017Rjb", to_geometric_mean=True),
    Case("BooreAtkinson2008", tables="NGA/BA08/*", median_error=0.006, why=THREE_DIGITS),
    Case("BooreAtkinson2008", to_geometric_mean=True),
    Case("BooreEtAl2014", to_geometric_mean=True),
    Case("CampbellBozorgnia2008", tables="NGA/CB08/*"),
    Case("CauzziEtAl2014", tables="C14/CAUZZI_[MTI]*"),
    Case("CauzziEtAl2014RhypoGermany", tables="germany_2018/C14_*"),
    Case("CauzziFaccioli2008", tables="CF08/*"),
    Case("ChiouYoungs2008", tables="NGA/CY08/*"),
    Case("DerrasEtAl2014", tables="derras14/*"),
    Case("DerrasEtAl2014RhypoGermany", tables="germany_2018/D14_*"),
    Case("FaccioliEtAl2010", tables="F10/*"),
    Case("SadighEtAl1997", tables="SADIGH97/*", median_error=0.005, why=THREE_DIGITS),
]
