"""One store's constraints."""

from streamsizer.commitment.model.variables import Flows, Model
from streamsizer.commitment.slotted import Slotted, SlottedStore


def add_store(model: Model, store: SlottedStore, problem: Slotted) -> Flows:
    last = problem.today[-1]
    taken, given = ([model.amount(store.power) for _ in problem.slots] for _ in range(2))
    held = [model.amount(store.energy, store.final if t == last else 0) for t in problem.slots]
    initial = held[last] if store.initial is None else store.initial
    for t, before in zip(problem.slots, [initial, *held], strict=False):
        model.require(held[t] == before + store.efficiency * taken[t] - given[t])
        if store.efficiency < 1:  # without a loss, doing both is the same as doing the difference
            charging = model.choice()
            model.require(taken[t] <= min(store.power, store.energy / store.efficiency) * charging)
            model.require(given[t] <= min(store.power, store.energy) * (1 - charging))
    return Flows(taken, given, initial)
