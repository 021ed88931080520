from fractions import Fraction

from scheduler import Fault, Mode, Schedule, check
from tests.scheduler.cases import matrix

CROSS = ((0, 1), (1, 0))


def faults(*modes, k=2):
    names = ("Oslo", "Rome"), ("Bern", "Riga")
    return check(Schedule(modes, matrix("0 4; 3 0"), k, Fraction(0), *names, "mine", Fraction(0)))


def test_split_demands_surplus_and_empty_modes_are_legal():
    assert faults(Mode(3, CROSS), Mode(1, ()), Mode(9, CROSS)) == []


def test_a_mode_cut_short_names_the_pair():
    message = "Oslo -> Riga needs 4 slots a frame and is granted 3; grant 1 more"
    assert faults(Mode(3, CROSS)) == [Fault("uncovered", *message.split("; "), None, (0, 1), 1)]


def test_every_fault_is_found_at_once():
    found = faults(Mode(1, CROSS), Mode(0, ()), Mode(1, ((0, 0), (1, 0))), Mode(1, ((-1, 0),)), k=1)
    assert [(fault.kind, fault.mode, fault.pair) for fault in found] == [
        *[("illegal", mode, None) for mode in (0, 1, 2, 2, 3)],
        ("uncovered", None, (0, 1)),
        ("uncovered", None, (1, 0)),
    ]
    assert found[0].message.startswith("mode 1 has 2 links")
    assert found[3].message.startswith("mode 3 uses receiver Bern in 2 links")


def test_a_transmitter_cannot_send_twice():
    [fault] = faults(Mode(4, CROSS), Mode(1, ((1, 0), (1, 1))))
    assert "transmitter Rome" in fault.message


def test_grants_beyond_64_bits_do_not_wrap():
    assert faults(Mode(2**63, CROSS), Mode(2**63, CROSS)) == []
