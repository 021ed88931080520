"""What tshark, Wireshark and sniffers write gives the packets that a capture would."""

import shutil
import subprocess

import pytest

from tests.sstdma.readers.test_traces import WIRESHARK, packets

A, B, A6, B6 = "10.0.0.1", "10.0.0.2", "2001:db8::1", "2001:db8::2"
TWO = [(1, A, B, 100), (3, B, A, 200)]
MAC = "02:00:00:00:00:01"


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"t,src,dst,len\n0,{x},{x},{x}\n1,{A},{B},100\n3,{B},{A},200\n"
            for x in ("N/A", "", "NA")
        ),
        f"0\t\t\t42\n1\t{A}\t{B}\t100\n3\t{B}\t{A}\t200\n",
        f"0,,,42\n1,{A},{B},100\n3,{B},{A},200\n",
        f"1 {A} {B} 100\n2   42\n3 {B} {A} 200\n",
        WIRESHARK + f"1,0,Acme_00:00:01,Broadcast,ARP,42,x\n2,1,{A},{B},TCP,100,x\n"
        f"3,3,{B},{A},TCP,200,x\n",
        f" 1 0.0 {MAC} → Broadcast ARP 42 Who has {B}?\n"
        f" 2 1.0 {A} → {B} UDP 100 1 → 2\n 3 3.0 {B} → {A} UDP 200 2 → 1\n",
        f" 1\t0.0\t  \t→\t  \tUSB\t42\n"
        f" 2\t1.0\t {A}\t→\t{B} \tTCP\t100\t[PSH, ACK]\n 3\t3.0\t{B}\t→\t{A}\tTCP\t200\t2 → 1\n",
    ],
)
def test_frames_without_addresses_are_skipped_and_counted(trace, text):
    read = trace(text)
    assert (packets(read), read.skipped) == (TWO, 1)


def test_a_station_may_be_called_na(trace):
    assert packets(trace("1,NA,NA,5\n2,NA,EU,5\n"))[0] == (1, "NA", "NA", 5)


@pytest.mark.parametrize(
    "text",
    [
        f"frame.time_relative,ip.src,ip.dst,ipv6.src,ipv6.dst,frame.len\n"
        f"1,{A},{B},,,100\n2,,,{A6},{B6},140\n",
        f"time,src_ipv6,dst_ipv6,src_ipv4,dst_ipv4,size\n1,,,{A},{B},100\n2,{A6},{B6},,,140\n",
        f"frame.time_relative,ip.src,ip.dst,ip.len,ipv6.src,ipv6.dst,ipv6.plen\n"
        f"1,{A},{B},100,,,\n2,,,,{A6},{B6},100\n",
        f"1\t{A}\t\t{B}\t\t100\n2\t\t{A6}\t\t{B6}\t140\n",
    ],
)
def test_ipv4_and_ipv6_in_columns_of_their_own(trace, text):
    assert packets(trace(text)) == [(1, A, B, 100), (2, A6, B6, 140)]


@pytest.mark.parametrize(
    "sizes", ["tcp.len,ip.len", "udp.length,frame.len", "payload_size,pkt_size"]
)
def test_the_size_is_that_of_the_whole_packet(trace, sizes):
    assert trace(f"time,src,dst,{sizes}\n1,{A},{B},60,100\n").size.tolist() == [100]


def test_a_tunnel_has_its_outer_addresses_and_length(trace):
    text = f"frame.time_relative\tip.src\tip.dst\tip.len\n1\t{A},1.1.1.1\t{B},2.2.2.2\t120,100\n"
    assert packets(trace(text)) == [(1, A, B, 120)]


def test_a_size_without_the_headers_gets_a_warning(trace):
    assert trace(f"time,src,dst,tcp.len\n1,{A},{B},60\n").notes[0].startswith("warning: ")


@pytest.mark.parametrize("gaps", [(0, 0.02, 0.02, 0.02, 0.02), (0, 0.5, 0.1, 0.3, 0.2)])
@pytest.mark.parametrize("line", [f" 1 {{}} {A} → {B} UDP 100 x\n", f"{{}},{A},{B},100\n"])
def test_times_that_may_be_gaps_are_asked_about(trace, advised, gaps, line):
    summed, as_written = advised(trace, "".join(map(line.format, gaps)))
    assert summed.time.tolist() == pytest.approx([sum(gaps[:k]) for k in range(1, 6)])
    assert as_written.time.tolist() == sorted(gaps)


def test_the_gap_before_a_skipped_frame_counts(trace, advised):
    text = f"frame.time_delta,ip.src,ip.dst,frame.len\n1,{A},{B},100\n0.5,,,42\n1.5,{B},{A},200\n"
    assert packets(advised(trace, text)[0]) == TWO


def test_the_last_note_says_what_was_read(trace):
    assert trace("t,from,to,bytes\n1,A,B,100\n3,B,A,200\n").notes == (
        "input.csv: read the columns 't', 'from', 'to', 'bytes' as 2 packets, total size 300,"
        " times 1 to 3, between 'A', 'B'",
    )


NS2 = "".join(
    f"{event} {time} {hop} cbr 210 ------- 0 0.0 2.0 0 0\n"
    for time, hop in ((1.5, "0 1"), (1.6, "1 2"))
    for event in "+-r"
)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (f"09:30:00.5 IP {A}.80 > {B}.4000: Flags [.], length 0\n", "tcpdump -w"),
        (f"1700000000.5 eth0  Out IP6 {A6} > {B6}: ICMP6, length 64\n", "tcpdump -w"),
        (NS2, "ns-2"),
        ("+ 2 /NodeList/0/DeviceList/0/TxQueue/Enqueue ns3::PppHeader\n", "ns-3"),
    ],
)
def test_a_format_that_is_not_read_is_named(trace, refusal, text, name):
    assert name in refusal(trace, text)
    assert name in refusal(trace, text, columns={"time": 2, "source": 3, "destination": 4})


@pytest.mark.skipif(not shutil.which("awk"), reason="needs awk")
def test_the_advice_for_ns2_gives_each_packet_once(trace, refusal):
    program = refusal(trace, NS2).split("'")[1]
    kept = subprocess.run(["awk", program], input=NS2, text=True, capture_output=True, check=True)
    assert packets(trace(kept.stdout)) == [(1.5, "0", "2", 210)]
