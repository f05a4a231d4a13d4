from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.filter.terms import Terms

def posterior(terms: Terms, prune: float, most: int) -> Mixture: ...
