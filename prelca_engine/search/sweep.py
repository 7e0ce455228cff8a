"""One query over many segments, on several cores where that pays."""

import os
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ..format.tokens import Tokenizer
from ..segments.segment import Segment
from .collectors.ranking import Ranking
from .meter import Meter
from .ocr.misreads import Misreads
from .plain import plain_search
from .plan import Plan
from .postings.lists import Lists
from .query.keywords import Query
from .query.options import Options

CORES = os.cpu_count() or 1
SLOW_SECONDS = 0.0003  # of a segment, from which a thread gains more than the GIL costs


class Sweep:
    """No hit spans two documents, so segments share nothing but the ranking."""

    def __init__(
        self,
        segments: Sequence[Segment] | Mapping[int, Segment],
        tokenizer: Tokenizer,
        query: Query,
        options: Options,
        misreads: Misreads | None,
    ) -> None:
        self._segments, self._tokenizer = segments, tokenizer
        self._query, self._options, self._misreads = query, options, misreads
        self._plans: dict[int, Plan] = {}
        self._plain = plain_search(query, options)

    def plan(self, at: int, meter: Meter | None = None) -> Plan:
        plan = self._plans.get(at)
        if plan is None:
            options, meter = self._options, meter or Meter()
            view = self._segments[at].view(options.documents, meter.check)
            lists = Lists(view, self._tokenizer, meter, options.text_only)
            plan = self._plans[at] = Plan(lists, self._query, options, self._misreads)
        return plan

    @property
    def listed(self) -> int:
        planned = sum([plan.listed for plan in self._plans.values()]) if self._plans else 0
        return planned + (self._plain.listed if self._plain else 0)

    def _search(self, at: int, ranking: Ranking, meter: Meter) -> None:
        ranking.segment, segment, options = at, self._segments[at], self._options
        if segment.skeleton and not (options.full_scan or options.misreads):
            if ranking.is_closed_to(segment.skeleton):
                return
            if self._plain and self._plain.run(segment, ranking, meter):
                return
        self.plan(at, meter).search(ranking, meter)

    def run(self, numbers: Iterable[int], ranking: Ranking, meter: Meter) -> None:
        left, began = list(numbers), time.perf_counter()
        for done, at in enumerate(left):
            if (
                0 < done < len(left) - 1
                and CORES > 1
                and time.perf_counter() - began > done * SLOW_SECONDS
            ):
                return self._in_threads(
                    iter(left[done:]), min(CORES, len(left) - done), ranking, meter
                )
            self._search(at, ranking, meter)
        return None

    def _in_threads(self, left: Iterator[int], count: int, ranking: Ranking, meter: Meter) -> None:
        meters, lock = [meter.branch() for _ in range(count)], threading.Lock()
        failures: list[BaseException] = []

        def work(own: Meter) -> None:
            try:
                for at in left:
                    with lock:
                        found = ranking.branch()
                    own.check()
                    self._search(at, found, own)
                    with lock:
                        ranking.absorb(found.packed())
            except BaseException as failure:
                failures.append(failure)
                for one in meters:
                    one.stop()

        threads = [threading.Thread(target=work, args=(own,), daemon=True) for own in meters[1:]]
        for thread in threads:
            thread.start()
        work(meters[0])
        for thread in threads:
            thread.join()
        if failures:
            raise failures[0]
        for own in meters:
            meter.postings, meter.blocks = meter.postings + own.postings, meter.blocks + own.blocks
            own.lift()
