"""Random expressions and instances for property tests."""

from functools import reduce

from hypothesis import reject
from hypothesis import strategies as st

from capsched import InputError, Instance
from capsched.model.objectives import OBJECTIVES
from rulelang.syntax.conditions import rebuilt
from rulelang.syntax.operators import COMPARISONS, CORE, OPERATORS
from rulelang.syntax.tree import Call, Number
from rulelang.syntax.vocabulary import default_vocabulary

TERMINALS = {each.name: each for each in default_vocabulary().terminals}
CONSTANTS = st.sampled_from([0.0, 1.0, 2.0, 3.0, 0.5, 0.43, 0.1])


def expressions(ops=(*CORE, "when"), names=tuple(TERMINALS), numbers=CONSTANTS, leaves=12):
    def applied(ops, operands):
        def call(op):
            args = [operands] * OPERATORS[op].arity
            args[0] = conditions(operands) if op == "when" else operands
            return st.tuples(*args).map(lambda args: rebuilt(op, args))

        return st.sampled_from(ops).flatmap(call)

    def conditions(operands):
        simple = applied(COMPARISONS, operands)
        return applied(("and", "or", "not"), simple | applied(("and", "or", "not"), simple))

    terminals = st.sampled_from([TERMINALS[name] for name in names])
    return st.recursive(
        terminals | numbers.map(Number), lambda each: applied(ops, each), max_leaves=leaves
    )


def rankings(**options):
    """Expressions, of which some have tie-breaks."""
    keys = st.lists(expressions(leaves=3, **options), min_size=2, max_size=3)
    return expressions(**options) | keys.map(
        lambda each: reduce(lambda a, b: Call("tiebreak", (a, b)), each)
    )


@st.composite
def instances(draw, jobs=12, ends_open=True, fewest=1):
    """Jumps, several peaks, zeros, overdue jobs and many ties."""
    count = draw(st.integers(fewest, jobs))
    durations = draw(st.lists(st.integers(1, 7), min_size=count, max_size=count))
    due_dates = draw(st.lists(st.integers(-4, 20), min_size=count, max_size=count))
    steps, time = [], 0
    for length, level in draw(
        st.lists(st.tuples(st.integers(1, 6), st.integers(0, 4)), max_size=7)
    ):
        steps.append((time, level))
        time += length
    steps.append((time, draw(st.integers(1, 3))))
    if not ends_open:
        steps.append((time + draw(st.integers(7, 20)), 0))
    return Instance(durations, due_dates, steps)


@st.composite
def one_peak_instances(draw):
    """Of nearly one size, so that several take their decisions together."""
    instance = draw(instances(jobs=12, fewest=10))
    starts, levels = zip(*instance.capacity, strict=True)
    top = draw(st.integers(0, len(levels) - 1))
    falling = sorted((max(1, level) for level in levels[top:]), reverse=True)
    steps = list(zip(starts, sorted(levels[:top]) + falling, strict=True))
    return Instance(instance.durations, instance.due_dates, steps)


@st.composite
def depot_instances(draw, jobs=10):
    """With any of weights, releases and demands, and any objective. Some run out of capacity."""
    plain = draw(instances(jobs=jobs) | instances(jobs=jobs, ends_open=draw(st.booleans())))

    def column(*values):
        cells = st.lists(st.sampled_from(values), min_size=len(plain), max_size=len(plain))
        return draw(cells) if draw(st.integers(0, 2)) else None

    demands = column(0.5, 1, 1.5, 2)
    steps = [(start, level * (1.5 if demands else 1)) for start, level in plain.capacity]
    columns = {"weights": column(1, 0, 0.5, 2, 7), "releases": column(0, 1, 3, 4, 9, 30)}
    try:
        instance = Instance(plain.durations, plain.due_dates, steps, demands=demands, **columns)
    except InputError:
        reject()  # Some job can never fit.
    return instance.judged_by(draw(st.sampled_from(OBJECTIVES)))
