"""A query that is compiled once, for any segment. tantivy and Lucene call this a Weight."""

from ...segments.segment import Traits
from ..misreads.lookup import Misreads
from ..query.keywords import Alternative, Keyword, Query
from ..query.options import Options
from ..query.state_bits import StateBits, without
from .routes import Route


class Plan:
    """A query with its options and misreads, and its route for each kind of segment.

    It refers to no segment, so it can be sent to a worker. A BoundPlan puts it to work.
    """

    __slots__ = ("_remainders", "_routes", "bits", "misreads", "options", "query")

    def __init__(self, query: Query, options: Options, misreads: Misreads | None) -> None:
        self.query, self.options, self.misreads = query, options, misreads
        self.bits = StateBits(query)
        self._routes: dict[Traits, Route] = {}
        self._remainders: dict[int, Plan] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return Plan, (self.query, self.options, self.misreads)

    def route(self, traits: Traits) -> Route:
        """Returns the route for the segments with these traits. It is made on first use."""
        route = self._routes.get(traits)
        if route is None:
            route = self._routes[traits] = Route(self.query, self.options, self.misreads, traits)
        return route

    def without(self, satisfied: int) -> "Plan":
        """Returns this plan without the keywords whose bits are in `satisfied`.

        It serves the documents whose own fields satisfy those keywords, or where they are filters
        that are weighed for each hit.
        """
        if not satisfied:
            return self
        if satisfied not in self._remainders:
            query = without(self.query, satisfied)
            self._remainders[satisfied] = Plan(query, self.options, self.misreads)
        return self._remainders[satisfied]


def plan_of_term(term: Alternative, options: Options, misreads: Misreads | None) -> Plan:
    """Returns the plan of a query that is just this word or phrase."""
    return Plan(Query([Keyword("", (term,))]), options, misreads)
