"""Within a job each climb is made once, and no number depends on that."""

import pytest

import curvebook as cb
from curvebook.estimation.maximum_likelihood import maximise
from curvebook.estimation.shared_climbs import sharing_climbs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def climbs(monkeypatch):
    """The start of each climb that is really made."""
    starts = []

    def counted(function, space, start, **options):
        starts.append(start.tobytes())
        return maximise(function, space, start, **options)

    monkeypatch.setattr("curvebook.models.core.definition.maximise", counted)
    return starts


def fits(yields):
    """A model, one that nests it, and that one again from a single start."""
    larger = {"loadings": "bliss", "dynamics": "diagonal"}
    return [
        cb.DNS(yields, dynamics="diagonal").fit(),
        cb.DNS(yields, **larger).fit(),
        cb.DNS(yields, **larger).fit(max_starts=1),
    ]


def numbers(found):
    return [(fit.params.tolist(), fit.llf, fit.iterations, fit.converged) for fit in found]


def test_nested_and_repeated_climbs_are_made_once(treasury, climbs):
    alone = numbers(fits(treasury))
    needed, made = len(set(climbs)), len(climbs)
    climbs.clear()
    with sharing_climbs():
        assert numbers(fits(treasury)) == alone
    assert len(climbs) == needed < made


def test_a_climb_from_the_same_start_is_not_shared_if_anything_else_differs(treasury):
    start = cb.DNS(treasury).fit().params.to_dict() | {"lambda": 0.1}
    revised = treasury.copy()
    revised.iloc[50, 3] += 0.01

    def variants():
        yield cb.DNS(treasury).fit(start=start)
        yield cb.DNS(revised).fit(start=start)
        yield cb.DNS(treasury).fit(start=start, max_iter=2)
        yield cb.DNS(treasury).fit(start=start, fixed={"lambda": 0.1})
        yield cb.ShadowDNS(treasury, gamma=1.0).fit(start=start)
        yield cb.ShadowDNS(treasury, gamma=1.0, bound=0.5).fit(start=start)

    alone = numbers(variants())
    with sharing_climbs():
        assert numbers(variants()) == alone
    assert len({llf for _, llf, *_ in alone}) == len(alone)


def test_a_users_model_shares_nothing_and_nor_does_a_finished_job(treasury, climbs):
    class Own(cb.DNS):
        pass

    with sharing_climbs():
        Own(treasury).fit(max_starts=1)
        Own(treasury).fit(max_starts=1)
        cb.DNS(treasury).fit(max_starts=1)
    cb.DNS(treasury).fit(max_starts=1)
    assert len(climbs) == 4
