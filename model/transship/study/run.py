"""Compare policies on a network, to a chosen precision."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

from transship import limits
from transship.errors import InputError
from transship.forecast.prediction import Forecast
from transship.inventory.facts import has_exact_h, with_supply
from transship.options import Choosing, Medicine, Running
from transship.pharmacy import reach
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.network import Network
from transship.pharmacy.records import DemandLog
from transship.policies import BUILT_IN
from transship.policies.myopic import myopic_doubts
from transship.policies.rule import Rule
from transship.progress import Progress, parts
from transship.simulation.engine.work import cores, events_a_day, nanoseconds_an_event, warm_up_days
from transship.simulation.tuning import check_policy, prepare
from transship.study.findings import Findings
from transship.study.ranges import draws_for, plan_for_ranges, with_ranges
from transship.study.replication import Plan, load_engines
from transship.study.result import Result
from transship.study.workers import workers
from transship.theory import shipping
from transship.theory.posterior import Evidence

if TYPE_CHECKING:
    from transship.simulation.agents.decision import OwnPolicy
    from transship.simulation.agents.model import TransshipModel

Policies: TypeAlias = "str | OwnPolicy | Sequence[str | OwnPolicy] | Mapping[str, OwnPolicy]"

PRECISION = 0.1
IRREGULAR_PRECISION = 1.0  # a subclass runs in Python, and outages are few and uneven
SUBCLASS_YEARS = 10  # it may act on given days, which a run of centuries would dilute
OUTAGES_EACH = 100  # in a replication, by default
FIRST_REPLICATIONS = 10
WORK_CAP_SECONDS = 120  # nominal, on one core


def run(
    network: Network,
    medicine: Medicine,
    policies: "Policies | None" = None,
    *,
    short_dated_days: float | None = None,
    every: float | None = None,
    moves: str = "both",
    no_tuning: bool = False,
    least_saving: float | str | None = None,
    model_class: "type[TransshipModel] | None" = None,
    replay: DemandLog | None = None,
    demand_log: DemandLog | Evidence | Forecast | None = None,
    forecast: bool = False,
    log_events: bool = False,
    shipping_bound: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Simulate the policies on the same demand, and compare each with no transfers.

    Args:
        network: The hospitals and their links.
        medicine: What they hold.
        policies: Built-in names, or functions from a `Decision` to one of its actions: one, a list, or a dict
            of functions by name. By default myopic, or priced in rounds.
        short_dated_days: The threshold of short-dated; by default a quarter of the shelf life.
        every: Move units in rounds, so many days apart, rather than on need.
        moves: The kinds of move in a round: swap, send or both.
        no_tuning: Take priced's values from the solver alone, with no trial by simulation.
        least_saving: In a round, priced and myopic make no move that saves less; by default they make any.
        model_class: A subclass of `TransshipModel` to run every policy on. The study then lasts 10 years by
            default, and its default precision is 1 point.
        replay: Records that take the place of Poisson demand.
        demand_log: The records that the network's demand was estimated from. With them, each saving also
            gets a range that counts the uncertainty of those rates.
        forecast: Simulate the ``demand_log``'s forecast, with its season, in place of the network's demand.
        log_events: Keep the first replication's events.
        shipping_bound: Also prove a bound that counts shipping, where one holds.
        progress: Is told the share of the work done.
        **options: years, replications, precision, seed, engine, jobs and scheduler. Replications are added
            until each saving is known to ± ``precision`` points, unless only their number is given.
    """
    if misplaced := options.keys() & Medicine.model_fields.keys():
        raise InputError(f"Give {min(misplaced)} to the Medicine, and not to run.")
    settings = Running(**options)
    choosing = Choosing.among(
        {
            "short_dated_days": short_dated_days,
            "every": every,
            "moves": moves,
            "no_tuning": no_tuning,
            "least_saving": least_saving,
        }
    )
    for log in (replay, demand_log):
        if isinstance(log, DemandLog):
            log.check_is_for(network.ids)
    if forecast:
        if not isinstance(demand_log, DemandLog):
            raise InputError("A forecast needs the records: give demand_log too.")
        demand_log = Forecast.of(demand_log, demand_log.next_day)
        network = demand_log.applied_to(network)
    medicine = replay.dosing(medicine) if replay else medicine
    names, own = named_policies(
        choosing.policy if policies is None else policies, network, medicine, choosing
    )
    if (network.unstated & (network.stock == 0)).any():
        raise InputError("--stock held needs the lots on hand. Give load_scenario a stock_list.")
    model_class = _subclass(model_class)
    is_irregular = bool(model_class) or medicine.has_outages
    for_engine = settings.engine == "compiled" and not is_irregular

    def rule_of(policy: str, for_engine: bool = for_engine) -> Rule:
        rule = prepare(policy, network, medicine, choosing, settings.jobs, for_engine=for_engine)
        return _assuming_nothing(rule) if is_irregular else rule

    myopic = rule_of("myopic", for_engine and not own)
    rounds = [choosing.every or 0 if name in own else choosing.schedule_of(name)[1] for name in names]
    is_counted = not has_exact_h(myopic.facts) or network.season is not None
    if replay or log_events or not names or is_counted:
        names = ["none", *names]
    usual_precision = IRREGULAR_PRECISION if is_irregular else PRECISION
    precision = settings.precision or (None if settings.replications else usual_precision)
    wanted = max(settings.replications or FIRST_REPLICATIONS, 2)
    jobs = settings.jobs or cores()
    if replay and replay.holds_totals and medicine.dose != 1:
        raise InputError("The log holds totals, which show no doses to replay. Leave out --replay or --dose.")
    years = settings.years or (
        SUBCLASS_YEARS if model_class else _default_years(myopic, precision, bool(own), is_counted)
    )
    if medicine.has_outages and not settings.years and not model_class:
        years = max(years, math.ceil(OUTAGES_EACH * (medicine.outage_every or 0) / DAYS_PER_YEAR))
    if network.season is not None:  # a part of a year would hold too much of one season
        years = math.ceil(years)
    days = replay.days if replay else _in_whole_rounds(DAYS_PER_YEAR * years, max(rounds, default=0))
    a_day = events_a_day(myopic.facts) + sum(len(network) / each for each in rounds if each)
    events = wanted * a_day * (days + warm_up_days(myopic.facts))
    if events > limits.EVENTS:
        raise InputError(
            f"That is about {events:.1e} events, and the limit is {limits.EVENTS:.0e}. "
            "Ask for fewer --years or --replications, and check the demand's unit."
        )
    if shipping_bound and len(network) > shipping.MOST_HOSPITALS:
        raise InputError(f"--shipping-bound takes up to {shipping.MOST_HOSPITALS} hospitals. Use --where.")
    rules = {name: myopic if name in own else rule_of(name) for name in names}
    recorded = replay.patients() if replay else None
    log_limit = limits.LOGGED_EVENTS if log_events else 0
    plan = Plan(
        network,
        medicine,
        rules,
        own,
        settings.seed,
        days,
        settings.engine,
        recorded,
        log_limit,
        moves,
        model_class=model_class,
    )
    load_engines(plan)
    simulating, drawing = parts(progress, 1, 1 if demand_log else 0)
    findings, seconds = _simulate(plan, wanted, precision, jobs, settings.scheduler, simulating)

    warnings = list(network.warnings)
    reached = findings.widest_margin()
    capped = bool(precision and reached > precision)
    if capped:
        warnings.append(
            f"Stopped at the cap on work, at ± {reached:.2g} points rather than ± {precision:g}. "
            "To go further, give larger --years and --replications."
        )
    if "myopic" in names and "priced" not in names:
        warnings += myopic_doubts(rules["myopic"].facts)
    warnings += choosing.doubts_about(names)
    if settings.replications == 1 and findings.count == 2:
        warnings.append("One replication gives no interval, so two were run.")
    if shipping_bound and (not plan.moves_units_singly or network.season is not None):
        warnings.append(
            "The bound that counts shipping is proven only for single units moved on need, with no lead "
            "time, no outages and no season."
        )
    if log_events and findings.log_is_cut:
        warnings.append(f"The event log stops after {limits.LOGGED_EVENTS:,} events of each policy.")
    how = {
        "precision": precision,
        "capped": capped,
        "short_dated_days": choosing.short_dated_days,
        "every": choosing.every or None,
        "moves": choosing.moves,
        "no_tuning": choosing.no_tuning,
        "least_saving": choosing.least_saving,
        "model_class": model_class and model_class.__name__,
        "simulation_seconds": seconds,
    }
    notes = network.notes + ([] if medicine.reach is None else [reach.caution(network, medicine.reach)])
    result = findings.result(how | {"notes": notes, "warnings": warnings}, shipping_bound)
    if demand_log is None:
        return result
    against_none = replace(plan, rules={"none": rule_of("none")} | rules)
    evidence = Evidence.of(demand_log) if isinstance(demand_log, DemandLog) else demand_log
    uncertain = plan_for_ranges(against_none, evidence)
    load_engines(uncertain)
    draws, _ = _simulate(uncertain, draws_for(uncertain), None, jobs, settings.scheduler, drawing)
    return with_ranges(result, draws)


def _subclass(model_class: Any) -> "type[TransshipModel] | None":
    if model_class is None:
        return None
    from transship.simulation.agents.model import TransshipModel  # Mesa is slow to import

    if not (isinstance(model_class, type) and issubclass(model_class, TransshipModel)):
        raise InputError(f"model_class is {model_class!r}, but must be a subclass of TransshipModel.")
    return model_class


def _assuming_nothing(rule: Rule) -> Rule:
    """Mark the rule's supply as unreliable, so that no exact figure or bound is used.

    Outages delay orders, and a subclass may change demand or supply, so everything must be counted.
    """
    return rule._replace(facts=with_supply(rule.facts, rule.facts.supply._replace(is_reliable=False)))


def _simulate(
    plan: Plan,
    wanted: int,
    precision: float | None,
    jobs: int,
    scheduler: str | None,
    progress: Progress,
) -> tuple[Findings, float]:
    """Run replications in batches, each sized by the margin so far. Return the findings and the seconds."""
    findings = Findings(plan)
    events_each = sum(map(plan.events_of, plan.rules))
    done = 0
    most = max(wanted, min(limits.REPLICATIONS, int(WORK_CAP_SECONDS / plan.seconds())))

    def watch(events: int) -> None:
        nonlocal done
        done += events
        progress(min(done / (wanted * events_each), 1))

    with workers(plan, jobs, scheduler, watch) as replicate:
        started = time.perf_counter()
        while findings.count < wanted:
            for samples in replicate(range(findings.count, wanted)):
                findings.add(samples)
            excess = findings.widest_margin() / precision if precision else 0
            if excess > 1:
                wanted = min(math.ceil(wanted * min(excess * excess * 1.1, 8)), most)
        progress(1)
        return findings, time.perf_counter() - started


def named_policies(
    policies: Any, network: Network, medicine: Medicine, choosing: Choosing
) -> "tuple[list[str], dict[str, OwnPolicy]]":
    """Return the names of the policies that may transfer, and users' own policies by name."""
    if not isinstance(policies, Mapping):
        single = isinstance(policies, str) or callable(policies)
        listed = [policies] if single else list(dict.fromkeys(policies))
        policies = {getattr(each, "__name__", str(each)): each for each in listed}
        if len(policies) < len(listed):
            raise InputError("Two policies have one name. Pass them as a dict, by the names you want.")
    own = {name: each for name, each in policies.items() if callable(each)}
    for name, each in policies.items():
        if name in own and name in BUILT_IN:
            raise InputError(f"'{name}' is a built-in policy. Give your own another name.")
        if name not in own:
            check_policy(each, network, medicine, choosing)
    names = (name if name in own else each for name, each in policies.items())
    return [name for name in names if name != "none"], own


def _in_whole_rounds(days: float, every: float) -> float:
    """Round the days up, or a short run would hold more than its share of rounds."""
    return every * math.ceil(days / every - 1e-9) if every else days


def _default_years(rule: Rule, precision: float | None, in_python: bool, is_counted: bool) -> float:
    """Return enough years that the first replications usually reach the precision and repay the warm-up."""
    finer = PRECISION / max(precision or PRECISION, 0.01)
    events_wanted = max(25_000 * finer**2, 2_500)
    if is_counted:  # counts are noisier than sums of jumps
        events_wanted *= 8
    if in_python and rule.facts.every:  # a user's function takes far longer over a round than over a unit
        events_wanted /= 20
    events_a_second = 1e9 / nanoseconds_an_event(rule)
    a_day = events_a_day(rule.facts)
    # A large network gets its events in few years.
    enough = max(events_wanted / a_day, 2 * rule.facts.shelf_life)
    days = max(min(events_wanted, events_a_second) / a_day, min(warm_up_days(rule.facts), enough))
    return float(f"{days / DAYS_PER_YEAR:.2g}")
