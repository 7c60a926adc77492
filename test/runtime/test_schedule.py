import math

from safe_emg_ros.runtime.schedule import Timer


def test_a_late_timer_runs_once_and_keeps_its_phase():
    calls = []
    timer = Timer(1.0, lambda: calls.append(1))
    first = timer.due
    timer.run(first + 3.5)
    assert calls == [1] and math.isclose(timer.due, first + 4)


def test_a_callback_may_cancel_its_own_timer_and_a_reset_revives_it():
    timer = Timer(1000.0, lambda: timer.cancel())
    first = timer.due
    timer.run(first)
    assert timer.due == math.inf
    timer.reset(0.0)
    assert timer.due < first
