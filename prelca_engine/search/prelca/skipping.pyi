from .merge import Merge
from .stack import Distribution

class SkippingMerge(Merge):
    def distribution_of(self, node: int) -> Distribution: ...
