"""Each measure as its definition reads, pair by pair and triple by triple."""

from functools import cache
from itertools import combinations, permutations
from math import comb, exp

from clonekit import Tree


def parse(text, **columns):
    """A tree written `parent:labels;...`, with -1 for the normal cell."""
    nodes = [part.split(":") for part in text.split(";")]
    labels = [names.split(",") if names else [] for _, names in nodes]
    return Tree.from_parents([int(parent) for parent, _ in nodes], labels, **columns)


def random_tree(rng, clones, names, **columns):
    """Any shape from star to chain; some nodes may be unlabelled."""
    reach = rng.choice([1, 3, clones + 1])
    parents = [rng.randrange(max(k - reach, -1), k) for k in range(clones)]
    if rng.random() < 0.3:
        parents = [min(parent, rng.randrange(-1, 2)) for parent in parents]
    labels = [[] for _ in range(clones)]
    for name in names:
        rng.choice(labels).append(name)
    return Tree.from_parents(parents, labels, **columns)


class Naive:
    def __init__(self, tree):
        self.nodes = {node.id: node for node in tree.nodes}
        self.node = {m: node.id for node in tree.nodes for m in node.mutations}
        self.labels = set(self.node)
        self.path = {None: []}
        for node, _ in tree.walk():
            self.path[node.id] = [*self.path[node.parent], node.id]

    def children(self, node):
        return [child for child in self.nodes if self.nodes[child].parent == node]

    def relation(self, x, y):
        a, b = self.node[x], self.node[y]
        if a == b:
            return "same"
        return "above" if a in self.path[b] else "below" if b in self.path[a] else "apart"

    def pairs(self, among):
        ordered = list(permutations(sorted(among & self.labels), 2))
        return {
            "ancestor_descendant": {p for p in ordered if self.relation(*p) == "above"},
            "different_lineage": {
                p for p in ordered if p[0] < p[1] and self.relation(*p) == "apart"
            },
            "co_clustering": {p for p in ordered if p[0] < p[1] and self.relation(*p) == "same"},
            "parent_child": {
                (x, y) for x, y in ordered if self.nodes[self.node[y]].parent == self.node[x]
            },
        }

    def ancestors(self, x):
        return {m for node in self.path[self.node.get(x)] for m in self.nodes[node].mutations}

    def clades(self, node_of, among):
        return {frozenset(x for x in among if n in self.path[node_of[x]]) for n in self.nodes}

    def shape(self, triple):
        pairs = list(combinations(triple, 2))
        relations = [self.relation(*pair) for pair in pairs]
        if set(relations) != {"apart"}:
            return relations
        depths = [len({*self.path[self.node[x]]} & {*self.path[self.node[y]]}) for x, y in pairs]
        return [depth > min(depths) for depth in depths]


def ratio(top, bottom):
    return top / bottom if bottom else None


def pair_measures(ours, truth):
    shared = ours.labels & truth.labels
    scores = {}
    for suffix, among in (("", ours.labels | truth.labels), ("_shared", shared)):
        for name, p in truth.pairs(among).items():
            q = ours.pairs(among)[name]
            scores[f"{name}_recall{suffix}"] = ratio(len(p & q), len(p))
            scores[f"{name}_f1{suffix}"] = ratio(2 * len(p & q), len(p) + len(q))
    same = [ours.relation(*pair) == truth.relation(*pair) for pair in combinations(shared, 2)]
    return scores | {"pair_agreement": ratio(sum(same), len(same))}


def robinson_foulds(ours, truth):
    shared = frozenset(ours.labels & truth.labels)
    p, q = (t.clades(t.node, shared) - {shared, frozenset()} for t in (ours, truth))
    return {
        "rf": len(p ^ q) if shared else None,
        "rf_normalised": ratio(len(p ^ q), len(p) + len(q)),
    }


def cell_robinson_foulds(ours, truth):
    homes = [{c: n.id for n in t.nodes.values() for c in n.cells or ()} for t in (ours, truth)]
    cells = frozenset(homes[0].keys() & homes[1].keys())
    p, q = (
        {
            frozenset([c, cells - c])
            for c in t.clades(home, cells)
            if min(len(c), len(cells - c)) > 1
        }
        for t, home in zip((ours, truth), homes, strict=True)
    )
    return {"cell_rf": len(p ^ q), "cell_rf_normalised": ratio(len(p ^ q), len(p) + len(q))}


def mltd(ours, truth):
    @cache
    def matching(left, right):
        if not left:
            return 0
        paired = (w(left[0], b) + matching(left[1:], right - {b}) for b in right)
        return max([matching(left[1:], right), *paired])

    @cache
    def w(a, b):
        left, right = ours.children(a), truth.children(b)
        options = [matching(tuple(left), frozenset(right))]
        options += [w(child, b) for child in left] + [w(a, child) for child in right]
        return len({*ours.nodes[a].mutations} & {*truth.nodes[b].mutations}) + max(options)

    kept, sizes = w("normal", "normal"), (len(ours.labels), len(truth.labels))
    return {"mltd": sum(sizes) - 2 * kept, "mltsm": kept / max(sizes), "mltsm_count": kept}


def tpted(ours, truth):
    import networkx as nx

    graph = nx.Graph()
    graph.add_nodes_from(ours.labels & truth.labels)
    for x, y in combinations(list(graph), 2):
        both = {ours.relation(x, y), truth.relation(x, y)}
        if both == {"apart"} or both <= {"same", "above"} or both <= {"same", "below"}:
            graph.add_edge(x, y)
    kept = nx.max_weight_clique(graph, weight=None)[1]
    return {"tpted": len(ours.labels) + len(truth.labels) - 2 * kept}


def caset_and_disc(ours, truth):
    def mean_distance(combine, pairs):
        sets = [[combine(t.ancestors(x), t.ancestors(y)) for t in (ours, truth)] for x, y in pairs]
        return ratio(sum(len(p ^ q) / (len(p | q) or 1) for p, q in sets), len(sets))

    scores = {}
    forms = {"intersection": ours.labels & truth.labels, "union": ours.labels | truth.labels}
    for form, among in forms.items():
        scores[f"caset_{form}"] = mean_distance(set.intersection, combinations(among, 2))
        scores[f"disc_{form}"] = mean_distance(set.difference, permutations(among, 2))
    return scores


def mp3(ours, truth):
    triples = list(combinations(ours.labels & truth.labels, 3))
    if not triples:
        return {"mp3": None, "mp3_intersection": None, "mp3_union": None}
    agreeing = sum(ours.shape(triple) == truth.shape(triple) for triple in triples)
    i = agreeing / len(triples)
    u = agreeing / (comb(len(ours.labels), 3) + comb(len(truth.labels), 3) - len(triples))
    s = i if i in (0, 1) else 1 / (1 + exp(-10 * (i - 0.5)))
    return {"mp3": u + s * min(i - u, u), "mp3_intersection": i, "mp3_union": u}


def multi_state_edge_recall(ours, truth):
    def edges(tree):
        states = {n.id: [(e.mutation, e.state) for e in n.events] for n in tree.nodes.values()}
        states |= {"normal": ["root"], None: []}
        return {(a, b) for n in tree.nodes.values() for a in states[n.parent] for b in states[n.id]}

    return ratio(len(edges(ours) & edges(truth)), len(edges(truth)))


def vaf(tree, mutation, sample):
    mutated = copies = 0
    for clone in tree.nodes.values():
        total, variant = 2, 0
        for node in map(tree.nodes.get, tree.path[clone.id]):
            variant = 1 if mutation in node.mutations else 0 if mutation in node.lost else variant
            for event in node.events:
                if event.mutation == mutation:
                    total, variant = event.state[0] + event.state[1], event.state[2]
        mutated += clone.proportions[sample] * variant
        copies += clone.proportions[sample] * total
    return mutated / copies


def usage_errors(ours, truth):
    """The error under each matching of least symmetric difference."""
    left, right = (list(tree.nodes.values())[1:] for tree in (ours, truth))
    by_cost = {}
    for partners in set(permutations([*range(len(right)), *[None] * len(left)], len(left))):
        pairs = [(a, right[j]) for a, j in zip(left, partners, strict=True) if j is not None]
        if all({*a.mutations} & {*b.mutations} for a, b in pairs):
            cost = sum(len({*a.mutations} ^ {*b.mutations}) for a, b in pairs)
            cost += len(ours.labels) + len(truth.labels)
            cost -= sum(len(a.mutations) + len(b.mutations) for a, b in pairs)
            gaps = [
                abs(p - q)
                for a, b in pairs
                for p, q in zip(a.proportions, b.proportions, strict=True)
            ]
            by_cost.setdefault(cost, []).append(ratio(sum(gaps), len(gaps)))
    return by_cost[min(by_cost)]
