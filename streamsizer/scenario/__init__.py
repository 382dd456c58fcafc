"""Scenario theory for any problem of the form: minimise f(x) subject to g(x) ≤ b(δ)."""

from streamsizer.scenario.bounds import a_posteriori, a_posteriori_size, a_priori, one_shot_size
from streamsizer.scenario.budget import Budget
from streamsizer.scenario.margin import Margin
from streamsizer.scenario.parameters import ScenarioError
from streamsizer.scenario.plan import Look, Plan
from streamsizer.scenario.sizer import Certificate, Sizer
from streamsizer.scenario.watch import Watch

__all__ = [
    "Budget",
    "Certificate",
    "Look",
    "Margin",
    "Plan",
    "ScenarioError",
    "Sizer",
    "Watch",
    "a_posteriori",
    "a_posteriori_size",
    "a_priori",
    "one_shot_size",
]
