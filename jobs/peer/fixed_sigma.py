"""The median of Chiou & Youngs (2014) with a sigma of one's choice, for PEER set 2, case 5."""

from hazard import gmm

_MEDIAN = gmm.build("ChiouYoungs2014")


class FixedSigma(gmm.Equation):
    requires = _MEDIAN.requires

    def __init__(self, sigma):
        super().__init__()
        self.sigma = sigma

    def predict(self, x, ims):
        for ln_median in _MEDIAN.evaluate(x, ims)[0]:
            yield ln_median, self.sigma
