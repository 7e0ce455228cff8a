from ..collectors.top_k import TopK
from .statistics import Relevance

class TopByRelevance(TopK):
    def __init__(
        self, top: int | None, threshold: float, offset: int, relevance: Relevance
    ) -> None: ...
