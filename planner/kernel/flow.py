"""Loops and variables for traced code."""

from collections.abc import Callable, Iterable, Sequence

from planner.kernel.jet import Jet, jet, keys
from planner.kernel.lanes import INDEX, VECTOR, Lanes, Mask, builder, constants, lanes, spread
from planner.kernel.layout import WIDTH


class Variable:
    """A jet that outlives one turn of a loop. It may depend on the same parameters as `like`."""

    def __init__(self, like: Iterable[Jet], initial: Jet | float = 0.0) -> None:
        examples = list(like)
        self._order = max((x.order for x in examples), default=0)
        parameters = {i for x in examples for i in x.parameters}
        with builder().goto_entry_block():
            self._slots = {key: builder().alloca(VECTOR) for key in keys(parameters, self._order)}
        self.set(initial)

    def get(self) -> Jet:
        terms = {key: Lanes(builder().load(slot)) for key, slot in self._slots.items()}
        return Jet(terms, self._order)

    def set(self, value: Jet | float) -> None:
        terms = jet(value).terms
        assert terms.keys() <= self._slots.keys()
        for key, slot in self._slots.items():
            builder().store(lanes(terms.get(key, 0)).code, slot)


def summed(term: Callable[..., Jet], lists: Sequence[Iterable[float]], like: Sequence[Jet]) -> Jet:
    """The sum of `term` over WIDTH turns, each with the next entry of each of the `lists`."""
    from planner.kernel.private import cgutils  # families must load without numba

    b, total, vectors = builder(), Variable(like), [constants(values).code for values in lists]
    with cgutils.for_range(b, INDEX(WIDTH)) as loop:
        entries = (jet(spread(b.extract_element(vector, loop.index))) for vector in vectors)
        total.set(total.get() + term(*entries))
    return total.get()


def iterate(
    step: Callable[..., tuple[Sequence[Jet], Mask]],
    initial: Sequence[Jet | float],
    like: Sequence[Jet],
    limit: int,
) -> list[Jet]:
    """Repeat `state, unfinished = step(turn, *state)` until every lane is done; turn counts from 1.

    Finished lanes keep stepping while others run, so a further step must leave them converged.
    """
    b = builder()
    state = [Variable(like, value) for value in initial]
    body, after = b.append_basic_block("iterate"), b.append_basic_block("iterated")
    turn = Variable([], 1)
    b.branch(body)
    b.position_at_end(body)
    values, unfinished = step(turn.get(), *(variable.get() for variable in state))
    for variable, value in zip(state, values, strict=True):
        variable.set(value)
    turn.set(turn.get() + 1)
    b.cbranch((unfinished & (turn.get() <= limit)).any(), body, after)
    b.position_at_end(after)
    return [variable.get() for variable in state]
