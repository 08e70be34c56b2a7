"""Which scheduling policy each thread ends up with."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from wavehold.ros.scheduling import pause_unless, polite_threads

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the policies are Linux's")


def in_a_new_thread(function, *arguments):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def policies_after_starting_with(policy):
    os.sched_setscheduler(0, policy, os.sched_param(0))
    with polite_threads():
        started_inside = in_a_new_thread(os.sched_getscheduler, 0)
    return started_inside, os.sched_getscheduler(0)


def test_only_the_threads_that_start_inside_are_polite():
    found = in_a_new_thread(policies_after_starting_with, os.SCHED_OTHER)
    assert found == (os.SCHED_BATCH, os.SCHED_OTHER)


def test_the_users_own_policy_is_kept():
    assert in_a_new_thread(policies_after_starting_with, os.SCHED_IDLE) == (os.SCHED_IDLE,) * 2


def test_a_slow_thread_waits_while_the_chain_works():
    class Chain:
        idle = True

        def is_set(self):
            return self.idle

        def wait(self, timeout):
            order.append("the chain ends")
            self.idle = True

    def slow_work():
        pause_unless(chain)
        order.append("before")
        chain.idle = False
        order.append("after")

    chain, order = Chain(), []
    in_a_new_thread(slow_work)
    assert order == ["before", "the chain ends", "after"]
