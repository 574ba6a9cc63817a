"""However the studies are spread over the cores, the findings are the same."""

from simulated_markets import simulated_market

from curvebook.compendium.markets.finding import UNSEEN
from curvebook.compendium.markets.pools import pooled
from curvebook.compendium.markets.protocol import load_protocol
from curvebook.compendium.markets.retesting import Yields
from curvebook.compendium.markets.spreading import judge_all


def test_markets_side_by_side_give_the_findings_and_pools_of_one_core(empty_result_cache):
    yields = simulated_market(100, start="1995-01") + 3
    markets = [Yields("uk", yields, True), Yields("brazil", yields.iloc[2:] * 1.1, False)]
    told = []
    in_turn = judge_all(markets, ["brazil_contest"], told.append, 1, for_pools=True)
    together = judge_all(markets, ["brazil_contest"], len, 2, for_pools=True)
    assert together == in_turn and told[0].startswith("uk, brazil_contest, ar_forecasts: ")
    assert {each.market for each in together if each.period == UNSEEN} == {"brazil"}
    pools = pooled(load_protocol(), together)
    assert pools == pooled(load_protocol(), in_turn) and any(each.lower for each in pools)
