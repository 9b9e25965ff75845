"""Offspring per second on one core: `--preset paper` against DEAP running the same scheme.

A whole DEAP run takes hours. So DEAP breeds a few families of the run's own population, at
generations spread evenly over it. Its rate on the first population, whose rules are the smallest,
is shown too.
"""

import argparse
import random
import time
from functools import partial
from itertools import islice

import baseline
from deap import base, creator, gp
from paper_search import paper_search

import capsched
from rulelang.search.front import Individual

MAX_SIZE = 32
FAMILIES = 25
SAMPLED_GENERATIONS = (0, *range(50, 500, 100))


class Deap:
    def __init__(self, instances: list[capsched.Instance]) -> None:
        self.problems = [baseline.Problem(each) for each in instances]
        self.pset = baseline.primitives()
        constants = [i / 100 for i in range(101)]
        self.pset.addEphemeralConstant("constant", partial(random.choice, constants))
        creator.create("Cost", base.Fitness, weights=(-1.0,))
        creator.create("Tree", gp.PrimitiveTree, fitness=creator.Cost)
        self.clone = base.Toolbox().clone

    def seconds_per_offspring(self, population: list[Individual]) -> float:
        trees = []
        for fitness, derivation in random.sample(population, 2 * FAMILIES):
            text = baseline.prefix_form(derivation.expression)
            trees.append(creator.Tree(gp.PrimitiveTree.from_string(text, self.pset)))
            trees[-1].fitness.values = (fitness,)
        began = time.perf_counter()
        for i in range(0, len(trees), 2):
            family = trees[i : i + 2] + self._offspring(trees[i : i + 2])
            trees[i : i + 2] = sorted(family, key=lambda each: each.fitness.values)[:2]
        return (time.perf_counter() - began) / len(trees)

    def _offspring(self, parents: list[gp.PrimitiveTree]) -> list[gp.PrimitiveTree]:
        while True:
            children = list(map(self.clone, parents))
            if random.random() < 0.8:
                gp.cxOnePointLeafBiased(*children, termpb=0.1)
                del children[0].fitness.values, children[1].fitness.values
            for child in children:
                if random.random() < 0.02:
                    gp.mutUniform(child, partial(gp.genGrow, min_=0, max_=3), self.pset)
                    del child.fitness.values
            if max(map(len, children)) <= MAX_SIZE:
                return list(map(self._scored, children))

    def _scored(self, tree: gp.PrimitiveTree) -> gp.PrimitiveTree:
        if not tree.fitness.valid:
            priority = gp.compile(tree, self.pset)
            total = sum(baseline.total_tardiness(priority, each) for each in self.problems)
            tree.fitness.values = (total / len(self.problems),)
        return tree


def populations(instances: list[capsched.Instance], seed: int) -> list[list[Individual]]:
    search = paper_search(instances, seed, workers=2)
    rows = islice(search.generations(), SAMPLED_GENERATIONS[-1] + 1)
    return [search.state.population for row in rows if row.number in SAMPLED_GENERATIONS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    random.seed(1)
    instances = capsched.generate(count=50, seed=1)
    deap = Deap(instances)
    capsched.evolve(instances, preset="paper", population=10, generations=1)
    print("seed  seconds  offspring/s  DEAP's  times  DEAP's at first  times")
    for seed in parser.parse_args().seeds:
        first, *later = map(deap.seconds_per_offspring, populations(instances, seed))
        run = capsched.evolve(instances, preset="paper", seed=seed, workers=1)
        rate = run.evaluations / run.seconds
        slow = len(later) / sum(later)
        print(
            f"{seed:4} {run.seconds:8.1f} {rate:12.0f} {slow:7.1f} {rate / slow:6.0f} "
            f"{1 / first:16.1f} {rate * first:6.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
