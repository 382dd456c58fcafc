"""size and bound."""

from argparse import Namespace
from typing import Any

from streamsizer.cli.console import Exit, show
from streamsizer.scenario import Plan, ScenarioError, a_posteriori, a_priori, one_shot_size


def size(args: Namespace) -> int:
    rule, slots, epsilon, beta, discard = _target(args)
    if rule == "rolling":
        raise ScenarioError("the rolling rule has no size: it starts after about six weeks. See `streamsizer plan`")
    plan, one_shot = Plan.named(rule, slots, epsilon, beta, discard), one_shot_size(slots, epsilon, beta)
    lines = [
        f"For {plan.components} slots, ε = {plan.epsilon:g} and β = {plan.beta:g}, one shot needs {one_shot} profiles.",
        f"The {rule} rule stops at the first look at which few enough profiles set the envelope:\n",
        "profiles  at most",
        *(f"{look.samples:8}  {look.max_complexity:7}" for look in plan.looks),
    ]
    show(args, {"one_shot": one_shot, "looks": [look._asdict() for look in plan.looks]}, "\n".join(lines))
    return Exit.DONE


def bound(args: Namespace) -> int:
    _, slots, _, beta, _ = _target(args)
    after, before = a_posteriori(args.samples, args.complexity, beta), a_priori(args.samples, slots, beta)
    text = (
        f"a posteriori, at complexity {args.complexity}: ε = {after!r}\n"
        f"a priori, for {slots} slots: ε = {before!r}\n"
        f"Each holds with confidence 1 − {beta:g} if the number of profiles, and the bound, were chosen in advance."
    )
    show(args, {"a_posteriori": after, "a_priori": before}, text)
    return Exit.DONE


def _target(args: Namespace) -> list[Any]:
    defaults = {"rule": "incremental", "slots": 24, "epsilon": 0.1, "beta": 1e-6, "discard": 0}
    source: object = args
    if args.config:  # only then is it worth loading the models
        from streamsizer.cli.inputs import load_config

        source = load_config(args).chosen(args.stream)
    return [getattr(source, key, default) for key, default in defaults.items()]
