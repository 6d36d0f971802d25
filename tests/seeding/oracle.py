"""Every history of a small tumour, straight from the definitions."""

from itertools import combinations, count, product


def trees_over(sites, origin, *, star):
    """Each way to reach the sites from the origin, as the source of every other site."""
    others = sorted(sites - {origin})
    for sources in product([origin] if star else sorted(sites), repeat=len(others)):
        source = dict(zip(others, sources, strict=True))
        ends = others
        for _ in others:
            ends = [source.get(site, site) for site in ends]
        if set(ends) <= {origin}:
            yield source


def histories(parents, observed, primary, model, most):
    """Those with at most so many moves: the origins, and each move with its lineage's routes.

    Parents come before their children.
    """
    sites = {primary}.union(*observed)

    def homes(v, origin):
        known = observed[v] | ({primary} if parents[v] < 0 else set())
        if model == "free":
            rest = sites - known - {origin}
            extras = (extra for k in range(len(rest) + 1) for extra in combinations(rest, k))
            return [known | {origin, *extra} for extra in extras]
        return [known | {origin}] if model == "plain" or origin in known or not known else []

    def starts(v, origins, pasts):
        if (p := parents[v]) < 0:
            yield primary, (), {}
            return
        exits = [origins[p]] if model == "plain" else pasts[p]
        for s in exits:
            yield s, pasts[p][s], {}
            for t in sites - {s} if model != "free" else ():
                yield t, (*pasts[p][s], (s, t)), {(p, s, t, v): (*pasts[p][s], (s, t))}

    def extend(origins, pasts, moves):
        if (v := len(origins)) == len(parents):
            yield origins, moves
            return
        for origin, past, entry in starts(v, origins, pasts):
            for home in homes(v, origin):
                if len(moves) + len(entry) + len(home) - 1 > most:
                    continue
                for source in trees_over(home, origin, star=model == "plain"):
                    own = {origin: past}
                    while len(own) < len(home):
                        own |= {t: (*own[s], (s, t)) for t, s in source.items() if s in own}
                    made = {(v, s, t, -1): own[t] for t, s in source.items()}
                    yield from extend([*origins, origin], [*pasts, own], moves | entry | made)

    return extend([], [], {})


def comigrations(lineages):
    """The length of the shortest sequence of routes that holds every lineage's in order."""
    states = {frozenset(lineages)}
    for length in count():
        if any(not any(state) for state in states):
            return length
        states = {
            frozenset(rest[1:] if rest[:1] == (route,) else rest for rest in state)
            for state in states
            for route in {rest[0] for rest in state if rest}
        }


def best(parents, observed, primary, model):
    """The least three counts, and the origins and moves of each history that has them."""
    found = next(
        each
        for most in count()
        if (each := list(histories(parents, observed, primary, model, most)))
    )
    scored = [
        ((len(moves), comigrations(moves.values()), len({m[1] for m in moves})), origins, moves)
        for origins, moves in found
    ]
    least = min(counts for counts, _, _ in scored)
    return least, {(tuple(o), frozenset(moves)) for counts, o, moves in scored if counts == least}
