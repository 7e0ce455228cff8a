from ..collectors.top_k import TopKCollector

class FieldOrderCollector(TopKCollector):
    def __init__(
        self,
        top: int | None,
        threshold: float,
        offset: int,
        name: str,
        descending: bool,
        within: tuple[str, ...],
    ) -> None: ...
