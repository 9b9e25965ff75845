"""Offspring per second on one core: `--preset paper` against DEAP running the same scheme.

A whole DEAP run takes hours, so it runs for a few generations. Its rules are smallest then, which
favours it. capsched is timed over the same generations, and over whole runs.
"""

import argparse
import random
import time
from functools import partial

import baseline
from deap import base, creator, gp

import capsched

POPULATION, MAX_SIZE = 500, 32


def deap_rate(instances: list[capsched.Instance], generations: int) -> float:
    random.seed(1)
    pset, problems = baseline.primitives(), [baseline.Problem(each) for each in instances]
    pset.addEphemeralConstant("constant", partial(random.choice, [i / 100 for i in range(101)]))
    creator.create("Cost", base.Fitness, weights=(-1.0,))
    creator.create("Tree", gp.PrimitiveTree, fitness=creator.Cost)
    clone = base.Toolbox().clone

    def scored(tree: gp.PrimitiveTree) -> gp.PrimitiveTree:
        if not tree.fitness.valid:
            priority = gp.compile(tree, pset)
            tree.fitness.values = (sum(baseline.total_tardiness(priority, p) for p in problems),)
        return tree

    def offspring(parents: list[gp.PrimitiveTree]) -> list[gp.PrimitiveTree]:
        while True:
            children = list(map(clone, parents))
            if random.random() < 0.8:
                gp.cxOnePointLeafBiased(*children, termpb=0.1)
                del children[0].fitness.values, children[1].fitness.values
            for child in children:
                if random.random() < 0.02:
                    gp.mutUniform(child, partial(gp.genGrow, min_=0, max_=3), pset)
                    del child.fitness.values
            if max(map(len, children)) <= MAX_SIZE:
                return list(map(scored, children))

    began, population = time.perf_counter(), []
    while len(population) < POPULATION:
        if len(tree := creator.Tree(gp.genHalfAndHalf(pset, 1, 5))) <= MAX_SIZE:
            population.append(scored(tree))
    for _ in range(generations):
        random.shuffle(population)
        for i in range(0, POPULATION, 2):
            family = population[i : i + 2] + offspring(population[i : i + 2])
            population[i : i + 2] = sorted(family, key=lambda each: each.fitness.values)[:2]
    return POPULATION * (generations + 1) / (time.perf_counter() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--deap-generations", type=int, default=2)
    few = parser.parse_args().deap_generations
    instances = capsched.generate(count=50, seed=1)
    capsched.evolve(instances, preset="paper", population=10, generations=1)
    slow = deap_rate(instances, few)
    print(f"DEAP, {few} generations: {slow:.1f} offspring/s")
    for generations, seed in ((few, 1), (500, 1), (500, 2), (500, 3)):
        run = capsched.evolve(
            instances, preset="paper", generations=generations, seed=seed, workers=1
        )
        rate = run.evaluations / run.seconds
        print(
            f"capsched, {generations} generations, seed {seed}: {run.seconds:.1f} s, "
            f"{rate:.0f} offspring/s, {rate / slow:.0f} times"
        )


if __name__ == "__main__":
    main()
