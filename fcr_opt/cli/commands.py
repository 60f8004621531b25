"""The commands. Each one's docstring is its help, and its example runs in the project's folder."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from typer import Exit

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import DATA, DESIGN, JSON, OUT, READING, REQUIRED, RUNNING, SEED, Flag, switch, takes, under
from fcr_opt.cli.printing import print_json, print_table, say, tell
from fcr_opt.cli.running import call, deliver, holding, run_job
from fcr_opt.cli.show import show_part
from fcr_opt.options import Unchosen
from fcr_opt.results import Result

_FAMILIES = "easy, usual, lumpy, tight, hard, extreme"


@takes(SEED, OUT, JSON)
def demo(seed: int, out: Path | None, json: bool) -> None:
    """Answer ten questions about a built-in synthetic market.

    Example:
        fcr-opt demo --out out/demo
    """
    from fcr_opt.studies.demo import QUESTIONS

    def on_part(name: str, result: Result) -> None:
        place = f"{list(QUESTIONS).index(name) + 1} of {len(QUESTIONS)}"
        if json:
            tell(f"step {place} done")
        else:
            say(f"== {place}: {QUESTIONS[name]}\n")
            show_part(name, result)

    tell("The first run compiles the engines and learners, which takes some seconds.")
    closing = "Add --out DIR for a report with plots." if out is None else ""
    with holding(out):
        deliver(fcr_opt.demo(seed=seed, on_part=on_part), json, out, lambda _: say(closing))


@takes(
    under(
        "What to download",
        *(replace(day, default=REQUIRED) for day in flags.DAYS),
        Flag("reserve", "FCR|aFRR|mFRR", "The reserve whose capacity auctions to download.", default="FCR"),
        Flag("kinds", "bids|demands|results", "Only this kind of file. Repeatable.", list[str]),
    ),
    under(
        "The connection",
        Flag("base_url", "URL", "A server to ask instead of regelleistung.net."),
        Flag("timeout", "SECONDS", "The time that one reply may take.", float, 60),
        Flag("retries", "N", "How often a failed request is repeated.", int, 3),
        Flag("pause", "SECONDS", "The time between requests.", float, 0.25),
    ),
    replace(OUT, default=REQUIRED, help="The folder for the workbooks."),
    JSON,
)
def fetch(json: bool, **given: Any) -> None:
    """Download bids, demands and results from regelleistung.net.

    That is where the grid operators publish each auction. Other commands read the folder as DATA. Run it again to
    resume.

    Example:
        fcr-opt fetch --from 2024-02-01 --to 2024-02-29 --out downloads
    """
    fetched = call(fcr_opt.fetch, "fetching", given)
    downloaded, kept = list(map(str, fetched.downloaded)), list(map(str, fetched.kept))
    missing = [{"date": str(day), "kind": what} for day, what in fetched.missing]
    if json:
        print_json({"downloaded": downloaded, "kept": kept, "missing": missing, "notes": list(fetched.notes)})
    else:
        counts = f"{len(downloaded):,} downloaded, {len(kept):,} already there, {len(missing):,} without data"
        say(f"{given['out']}: {counts}")


@takes(DATA, READING, SEED, replace(OUT, default=REQUIRED, help="Write bids.csv, zones.csv and a report here."), JSON)
def complete(**given: Any) -> None:
    """Add estimates of the rejected bids to published ones.

    The operators publish only the bids that they accepted. The tables written here add estimated dearer bids, marked as
    such, and other commands read them as DATA.

    Example:
        fcr-opt fetch --from 2024-02-01 --to 2024-02-29 --out downloads
        fcr-opt complete downloads --out out/completed
    """
    run_job(fcr_opt.complete, "estimating", given, resumable=False)


@takes(
    DATA, READING, DESIGN, flags.TIES, flags.SOLVING, RUNNING,
    under(flags.OF_OUTPUT, switch("details", "Print every zone, transfer, provider and bid.")),
)  # fmt: skip
def clear(**given: Any) -> None:
    """Find the prices, awards, transfers and payment.

    Clearing an auction chooses the bids that meet every zone's demand for the least payment, within the limits on
    imports and exports.

    Example:
        fcr-opt clear examples/bids.csv --zones examples/zones.csv --out out/clear
    """
    run_job(fcr_opt.clear, "clearing", given, resumable=False)


_EXPLAINING = under(
    "What to explain",
    Flag("zone", "ZONE", "Explain this zone's prices alone."),
    Flag("bid", "ROW", "Explain this bid in full; rows count from 0. Repeatable.", list[int]),
    Flag("provider", "NAME", "Explain this provider's bids in full."),
    switch("results_only", "Use the published results alone, also on days with bids."),
    switch("details", "Print the reason for every bid, and for every price of a history."),
)


@takes(DATA, _EXPLAINING, READING, DESIGN, flags.TIES, flags.SOLVING, RUNNING, without="engine")
def explain(**given: Any) -> None:
    """Say why each zone has its price, and why a bid sold or not.

    A zone is coupled if it has the common, cross-border price. It is import-limited if it needs dearer bids for its
    core share, the MW that it must buy at home, and export-limited if cheaper bids cannot get out. Results files
    without bids tell when each zone was split off from the cross-border price, and what that was worth.

    Example:
        fcr-opt explain examples/bids.csv --zones examples/zones.csv --zone BE
    """
    run_job(fcr_opt.explain, "clearing", given, resumable=False)


@takes(DATA, READING, flags.RULES, flags.SOLVING, RUNNING, without="zones")
def replay(**given: Any) -> None:
    """Clear published bids, and compare with the published prices.

    This tests the rules, which are inferred from the operators' results, and says where they miss.

    Example:
        fcr-opt fetch --from 2024-02-01 --to 2024-02-29 --out downloads
        fcr-opt replay downloads
    """
    run_job(fcr_opt.replay, "replaying", given)


@takes(Flag("plan", "STUDY.toml", "The base market and its scenarios.", Path, REQUIRED), RUNNING)
def study(**given: Any) -> None:
    """Ask what a change would do to prices and the payment.

    A study file names a base market and scenarios, such as more demand, a new provider or other rules. Each is cleared
    and compared with the base. The .toml files in examples/ show the form.

    Example:
        fcr-opt study examples/islanded_zone.toml --out out/islands
    """
    run_job(fcr_opt.study, "clearing", given)


@takes(
    replace(DATA, help="Bids as for clear, or a study file."),
    under("What to try", Flag("withhold", "MW,MW", "The amounts to withhold in each zone.", default="5,10,25")),
    READING, DESIGN, SEED, RUNNING,
)  # fmt: skip
def market_power(**given: Any) -> None:
    """Show who could raise prices by withholding MW, and how far.

    A provider is pivotal if the demand cannot be met without it, so that it can name its price. Rivals are taken not to
    react.

    Example:
        fcr-opt market-power examples/bids.csv --zones examples/zones.csv
    """
    run_job(fcr_opt.market_power, "measuring", given)


@takes(
    Flag("providers", "PROVIDERS", "A table of provider, zone, mw, cost and optionally learner.", Path, REQUIRED),
    under(
        flags.TO_READ,
        Flag("bids", "FILE", "Everyone else's bids, for one auction or a history. Repeatable.", list[Path]),
        Flag("study", "FILE", "Play this study file's scenarios too.", Path),
    ),
    READING, DESIGN, flags.TIES,
    under(
        flags.OF_LEARNING,
        Flag("rounds", "N", "Auctions in each run; by default 10,000, or the history's length.", int),
        Flag("learner", "NAME", "For providers that name none: any of backtest's --learners.", default="auto"),
    ),
    flags.AT_LEAST_COST, flags.GRID, flags.LEARNING, SEED, RUNNING,
    without="caps borders", runs=5,
)  # fmt: skip
def compete(**given: Any) -> None:
    r"""Let several providers learn to bid against each other.

    Each has a learner, which is a method that adapts its bids to past results. This shows what a pricing rule or a
    limit does once bidders have adapted. Set --price-cap if the demand cannot be met without one of them.

    Example:
        fcr-opt compete examples/providers.csv --zones examples/zones.csv \
            --bids examples/bids.csv --price-cap 200 --rounds 200 --runs 2
    """
    run_job(fcr_opt.compete, "competing", given)


_BISECTING = under(
    flags.OF_SOLVING,
    Flag("engine", "milp|fast", "What bisection clears with; by default milp. Implies bisection."),
    switch("exact_only", "Do not estimate the thresholds that depend on unpublished, rejected bids."),
)


@takes(
    DATA, flags.QUESTION, _BISECTING, READING, flags.RULES, flags.PRICING, flags.CURTAIL, flags.CAPS, flags.BORDERS,
    RUNNING, rules="paper",
)  # fmt: skip
def thresholds(**given: Any) -> None:
    """Find the highest price at which each of your MW still sells.

    That price is the MW's threshold. If the tenth MW's is 21.50, a bid of 10 MW at 21.50 sells in full, and one at
    21.51 does not.

    Example:
        fcr-opt thresholds examples/bids.csv --zones examples/zones.csv --zone DE
    """
    run_job(fcr_opt.thresholds, "bisecting", given)


@takes(
    DATA, flags.PROVIDER,
    under(flags.OF_OFFER, switch("hypothetical", "The own bids were never submitted: add them to the books.")),
    READING,
    under(flags.TO_READ, Flag("count_from", "DATE", "Count profit from this day on; the days before only teach.")),
    flags.SETTLING,
    flags.LEARNERS, flags.AT_LEAST_COST, flags.GRID, flags.FEATURE_LAG, flags.LEARNING, SEED, RUNNING,
    learners="bob,exp3,bob-plus,auto",
)  # fmt: skip
def backtest(**given: Any) -> None:
    """Show what ways of bidding would have earned in the past.

    Each learner, which is a method that adapts its bids to past results, is set beside bidding at cost. Its regret is
    how much less it earned than the best fixed bid in hindsight. Rivals are taken not to react.

    Example:
        fcr-opt fetch --from 2024-02-01 --to 2024-02-29 --out downloads
        fcr-opt backtest downloads --zone DE --costs 6@5,4@20 --learners auto
    """
    run_job(fcr_opt.backtest, "backtesting", given)


@takes(
    DATA, flags.PROVIDER,
    under(
        flags.OF_OFFER,
        Flag("date", "DAY", "The delivery day, as YYYY-MM-DD; by default the next after DATA."),
        Flag("max_steps", "N", "The most prices in a bid for one product and zone.", int),
        Flag("max_markup", "EUR", "The most that a MW may ask above its cost, in the unit of the costs.", float),
        switch("strict", "Exit with code 2 if results are missing before the day, or a zone has no costs for it."),
    ),
    READING, flags.SETTLING,
    under(flags.OF_LEARNING, Flag("learner", "NAME", "Who advises: any of backtest's --learners.", str, "auto")),
    flags.GRID, flags.FEATURE_LAG, flags.RUNS, flags.DISCOUNT, SEED, RUNNING,
)  # fmt: skip
def advise(**given: Any) -> None:
    """Recommend a day's bids, with their chances of selling.

    A learner, which is a method that adapts its bids to past results, is run through the history. The advice is what it
    would bid next, never below cost, with an estimate of each price and of the revenue.

    Example:
        fcr-opt fetch --from 2024-02-01 --to 2024-02-29 --out downloads
        fcr-opt advise downloads --costs examples/battery_costs.csv
    """
    run_job(fcr_opt.advise, "backtesting", given, resumable=False)  # it is rerun daily, in one folder


@takes(
    replace(flags.OPTIONAL_DATA, help="Results files or prices tables of FCR and aFRR; by default generated prices."),
    under(
        "Your battery",
        Flag("mw", "MW", "Its power. Several, as 5,10, compare sizes.", default=REQUIRED),
        Flag("mwh", "MWH", "Its usable capacity. Several, as 10,20, compare sizes.", default=REQUIRED),
        Flag("zone", "ZONE", "Its zone."),
        Flag("efficiency", "SHARE", "Of a round trip.", float, 0.9),
        Flag("cycles", "N", "How many times its capacity it may sell in a day.", float, 2.0),
        Flag("date", "DAY", "Also give the offers for this delivery day, as YYYY-MM-DD."),
    ),
    under(
        "What the reserves ask",
        Flag("fcr_power", "MW", "Kept free each way for one MW of FCR.", float, 1.25),
        Flag("fcr_hours", "HOURS", "For which FCR must be able to run each way.", float, 0.25),
        Flag("afrr_hours", "HOURS", "For which aFRR must be able to run.", float, 1.0),
    ),
    under(
        flags.TO_READ,
        Flag("energy_prices", "FILE", "From SMARD, Energy-Charts, or a table of time, price. Repeatable.", list[Path]),
    ),
    READING, SEED, RUNNING,
    without="product",
)  # fmt: skip
def battery(**given: Any) -> None:
    """Plan a battery's day across reserves and energy trading.

    Each day's plan offers reserve from earlier prices alone, and trades day-ahead energy with the rest. Its revenue is
    set beside that of trading only, FCR only and hindsight. Prices that are not given are generated.

    Example:
        fcr-opt battery --mw 10 --mwh 20 --date 2030-01-15
    """
    run_job(fcr_opt.battery, "planning", given, resumable=given["date"] is None)  # offers are made daily, in one folder


@takes(
    replace(flags.OPTIONAL_DATA, help="Bids as for clear, or a study file; by default random markets."),
    under(
        "What to check",
        Flag("markets", "N", "How many random markets (by default 200), or how many of DATA's.", int),
        Flag("random_bids", "N", "Random bids for each market, besides those at the thresholds.", int, 10),
        Flag("ties", "for|against", "Whether the provider wins ties.", default="for"),
        Flag("bid_types", "LIST", "Give the random markets such bids: any of min_mw,exclusive,linked."),
    ),
    flags.QUESTION, flags.ENGINE, READING, DESIGN, SEED, RUNNING,
    rules="paper", engine="fast",
)  # fmt: skip
def verify(**given: Any) -> None:
    """Test the theorem that a provider faces a uniform price.

    That is, a provider's sales and price follow from its thresholds alone: the highest price at which each of its
    MW sells. Each test clears the whole market to compare. A miss under --rules gives exit code 1.

    Example:
        fcr-opt verify examples/bids.csv --zones examples/zones.csv --zone DE
    """
    if run_job(fcr_opt.verify, "checking markets", given).violations:
        raise Exit(1)


_ENVIRONMENT = "How rivals bid: uniform, gap, switching, adversarial, cliff, late-cliff or price-taker."
_SIMULATED = under(
    "The simulated auction",
    Flag("environment", "NAME", _ENVIRONMENT, default="uniform"),
    Flag("units", "MW", "The learner's MW; 4 unless --costs says.", int),
    Flag("step", "EUR/MW", "The spacing of the prices, which run from 0 to 1.", float, 0.1),
    Flag("costs", "COSTS", "One for each MW, as 0.1,0.3; by default from 0.1 to 0.4."),
    Flag("rounds", "N", "Auctions in each run.", int, 10_000),
)


@takes(_SIMULATED, flags.LEARNERS, flags.LEARNING, SEED, RUNNING, learners="bob,exp3,bob-plus", runs=20)
def simulate(**given: Any) -> None:
    """Measure how fast bidding methods learn against made-up rivals.

    A learner is a method that adapts its bids to past results. Its regret is how much less it earns than the best fixed
    bid.

    Example:
        fcr-opt simulate --learners bob,exp3 --rounds 500 --runs 3
    """
    run_job(fcr_opt.simulate, "simulating", given)


@takes(
    flags.OPTIONAL_DATA,
    under(
        "The instance set, in place of DATA",
        Flag("families", "NAME", f"Fixed markets with known optima: {_FAMILIES} or all. Repeatable.", list[str]),
        Flag("instances", "N", "How many of each family; by default 5.", int),
    ),
    READING, DESIGN,
    under(
        flags.OF_OUTPUT,
        replace(OUT, default=REQUIRED, help="Write the models here."),
        Flag("format", "lp|mps", "The file format. For --family it is mps unless given.", default=Unchosen("lp")),
        flags.FORMULATION,
    ),
    JSON,
)  # fmt: skip
def export(json: bool, **given: Any) -> None:
    """Write auctions as LP or MPS files, for any solver.

    Each file holds one auction's mixed-integer linear program (MILP). Its optimum is printed, to check a solver by.

    Example:
        fcr-opt export examples/bids.csv --zones examples/zones.csv --out out/lp
    """
    files = call(fcr_opt.export, "writing", given)
    if json:
        print_json({"files": files.to_dict("records")})
    elif given["families"]:
        shown = files[["file", "rows", "columns", "integers", "nonzeros", "optimum"]]
        print_table(shown, f"Instance set {files['set_version'][0]} in {given['out']}", rows=40)
    else:
        optimum = "cost at bid prices" if given["objective"] == "cost" else "payment"
        print_table(files, f"Models in {given['out']}; each one's optimum is its {optimum}", rows=40)


_SOLVERS = "Such as highs,cbc,glpk,scip. A solver's options follow colons: highs,highs:presolve=off."
_GENERATED = f"Generated markets: {_FAMILIES}, or your own, as zones=12,bids=600,indivisible=0.5,limit=0.2. Repeatable."


@takes(
    flags.OPTIONAL_DATA,
    under(
        "What to compare",
        Flag("solvers", "A,B", _SOLVERS, default="highs"),
        Flag("formulations", "A,B", "The ways of writing the MILP.", default="compact,literal"),
    ),
    under(
        "Instances",
        Flag("families", "NAME", _GENERATED, list[str]),
        Flag("instances", "N", "How many of each family (by default 2), or of DATA's auctions (all).", int),
        switch("instance_set", "Use the fixed instances that export --family writes, not seeded ones."),
        flags.RULES,
    ),
    under(
        flags.OF_SOLVING,
        Flag("repeats", "N", "Run everything with this many seeds of the solver.", int, 1),
        replace(flags.PRESOLVE, default=False, help="Measure what fcr-opt's presolve leaves of a model, or all of it."),
        Flag("gap", "SHARE", "The relative gap at which every run may stop.", float, 0.0),
        Flag("time_limit", "SECONDS", "The time limit of every run.", float, 10.0),
    ),
    READING, SEED, RUNNING,
)  # fmt: skip
def bench(**given: Any) -> None:
    r"""Compare solvers, their settings and formulations.

    Each solves the auction's mixed-integer linear program (MILP) for generated markets, or for DATA. Every answer is
    checked, and a wrong one gives exit code 1.

    Example:
        fcr-opt bench --solvers highs,highs:presolve=off --formulations compact \
            --family easy --instances 1
    """
    if run_job(fcr_opt.bench, "solving", given).wrong:
        raise Exit(1)
