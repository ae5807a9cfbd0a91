import sys

import psutil
import pytest

from bsxl.calc.extension import client
from bsxl.sheet.cells import VALUE
from tests.rigs.examples import approx_rows

MARKET = (100.0, 100.0, 1.0, 0.05, 0.2, None)


def price_one(ask):
    ask("load")
    ask("type_in", "A1", "=BS_CALL(100,100,1,5%,20%)")
    return ask("read", "A1")


def test_it_starts_on_first_use_and_ends_with_calc(calc):
    with calc.running() as ask:
        ask("load")
        assert calc.workers() == []
        assert price_one(ask) == approx_rows([[10.4505835722]])
        workers = calc.workers()
    assert len(workers) == 1
    psutil.wait_procs(workers, timeout=10)
    assert not workers[0].is_running() or workers[0].status() == psutil.STATUS_ZOMBIE


def test_a_hung_worker_costs_one_wait(calc):
    with calc.running() as ask:
        price_one(ask)
        calc.workers()[0].suspend()
        ask("fill_down", "A1:A200")
        ask("recalculate")
        ask("type_in", "B1", '=BS_WHY("call",100,100,1,5%,20%)')
        assert ask("read", "A1:A200") == [[VALUE]] * 200
        assert "its worker hung" in ask("read", "B1")[0][0]
        assert calc.workers() == []


@pytest.mark.parametrize(
    ("script", "cause"),
    [("import missing_package", "No module named 'missing_package'"), ("import time; time.sleep(60)", "hung")],
)
def test_a_broken_worker_is_tried_once_and_again_after_a_rest(tmp_path, monkeypatch, script, cause):
    monkeypatch.setattr(client, "START_PATIENCE", 2)
    starts = tmp_path / "starts"
    broken = client.Client([sys.executable, "-c", f"open({str(starts)!r}, 'a').write('x'); {script}"])
    assert all(str(broken.call("BS_CALL", MARKET, 1)) == "((nan,),)" for _ in range(50))
    assert cause in broken.call("BS_WHY", ("call",), 1)[0][0]
    assert starts.read_text() == "x"

    broken.command = [sys.executable, "-m", "bsxl.calc.worker"]
    monkeypatch.setattr(client, "REST_AFTER_FAILURE", 0)
    assert broken.call("BS_CALL", MARKET, 60) == ((pytest.approx(10.4505835722),),)
    broken.worker.end()


def test_a_missing_environment_is_explained(tmp_path):
    assert "could not start" in client.Client([str(tmp_path / "python")]).call("BS_WHY", ("call",), 1)[0][0]
