"""starcode's three ways to cluster, on the whole graph. Each maps sequences to centroids."""

from collections import Counter

from tests.neighbours.plain_pairs import plain_pairs


def graph(counts, distance):
    texts = list(counts)
    matches = {text: {} for text in texts}
    for first, second, edits in plain_pairs(texts, distance):
        matches[texts[first]][texts[second]] = matches[texts[second]][texts[first]] = edits
    return matches


def ranked(counts):
    return sorted(counts, key=lambda text: (-counts[text], len(text), text))


def message_passing(counts, distance, ratio=5):
    matches, rank = graph(counts, distance), {text: n for n, text in enumerate(ranked(counts))}
    parents, centroids, sizes = {}, {}, Counter()
    for text in rank:
        able = {
            other: edits
            for other, edits in matches[text].items()
            if counts[other] >= ratio * counts[text] and rank[other] < rank[text]
        }
        parents[text] = [other for other in able if able[other] == min(able.values())]
        reached = {centroids.get(parent) for parent in parents[text]} or {text}
        if len(reached) == 1 and None not in reached:
            centroids[text] = reached.pop()
            sizes[centroids[text]] += counts[text]
    for text in rank:
        if text not in centroids:
            reached = {centroids[parent] for parent in parents[text]}
            reached = reached.intersection(parents[text]) or reached
            centroids[text] = min(reached, key=lambda centroid: (-sizes[centroid], rank[centroid]))
    return centroids


def spheres(counts, distance):
    matches, centroids, distances = graph(counts, distance), {}, {}
    around = {text: sum(counts[other] for other in matches[text]) for text in counts}
    for text in sorted(ranked(counts), key=lambda text: (-counts[text], -around[text])):
        if text not in centroids:
            for other, edits in {text: 0, **matches[text]}.items():
                if edits < distances.get(other, distance + 1):
                    centroids[other], distances[other] = text, edits
    return centroids


def components(counts, distance):
    matches, centroids = graph(counts, distance), {}
    for text in sorted(ranked(counts), key=lambda text: (-counts[text], -len(matches[text]))):
        frontier = [text]
        while frontier:
            if (member := frontier.pop()) not in centroids:
                centroids[member] = text
                frontier += matches[member]
    return centroids
