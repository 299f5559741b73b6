import threading

from deployplan.placement.effort import Effort


def test_progress_moves_on_while_the_work_is_done_by_other_threads():
    reported = threading.Event()
    steps = []

    def progress(done, total):
        steps.append(done / total)
        if done:
            reported.set()

    def job(counter):
        counter.spend(20)
        return reported.wait(10)

    effort = Effort(None, progress)
    effort.allowed = 100
    assert effort.in_parallel([job]) == [True]
    assert steps[-1] == 0.2
