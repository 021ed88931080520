"""From a case and what its run measured to a verdict."""

from dataclasses import dataclass

from sim.inputs.traffic import TraceTraffic
from sim.measurement import Figures, Measurement
from sstdma.scenario.case import Case
from sstdma.verdict import plan_rules, run_rules
from sstdma.verdict.balance import Balance
from sstdma.verdict.finding import Finding
from sstdma.verdict.inquiry import Inquiry
from sstdma.verdict.intervals import half_widths
from sstdma.verdict.noise import noise_of
from sstdma.verdict.remarks import remarks
from sstdma.verdict.settling import Doubt, doubts


@dataclass(frozen=True, eq=False)
class Verdict:
    """It is pass if there are no findings, and settled if there are no doubts."""

    case: Case
    balance: Balance
    measured: Measurement
    findings: list[Finding]
    doubts: list[Doubt]
    half_widths: Figures
    class_widths: list[Figures]
    remarks: list[str]

    @property
    def word(self) -> str:
        """`pass` or `fail`."""
        return "fail" if self.findings else "pass"


def foresee(case: Case, balance: Balance) -> list[Finding]:
    """The findings that need no run. If there are none, the queues are stable."""
    inquiry = Inquiry(case, balance)
    findings = [finding for rule in plan_rules.RULES for finding in rule(inquiry)]
    return [*findings, *run_rules.intervals(inquiry, None)]


def judge(case: Case, balance: Balance, measured: Measurement) -> Verdict:
    """Apply every rule, and weigh how far chance could have decided."""
    inquiry = Inquiry(case, balance)
    certain = [finding for rule in plan_rules.RULES for finding in rule(inquiry)]
    findings = certain + [each for rule in run_rules.RULES for each in rule(inquiry, measured)]
    is_stable = not balance.overloaded.any() and not measured.packets["queued"]
    is_drawn = not isinstance(measured.setup.traffic, TraceTraffic)
    is_late = not measured.setup.adaptive and any(each.key == "max_revisit" for each in findings)
    widths, open_doubts = [], []
    for stake in run_rules.stakes(case, measured):
        has_noise = is_stable and is_drawn and (not stake.name or stake.measured.packets["offered"])
        noise = noise_of(balance, stake.measured) if has_noise else None
        widths.append(half_widths(stake.measured, noise))
        if noise and not (certain or is_late):
            open_doubts += doubts(case, stake, noise, widths[-1])
    said = remarks(inquiry, measured) if is_stable and not certain else []
    return Verdict(case, balance, measured, findings, open_doubts, widths[0], widths[1:], said)
