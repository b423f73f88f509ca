"""Tables as people and tools record them, workbooks, and latencies held in Python."""

import datetime

import numpy as np
import openpyxl
import pandas
import pytest
from helpers import FIXTURES, WORKED

import slotproof
from slotproof.specs.recorded.measurements import read_measurement
from slotproof.specs.recorded.traces import read_trace

RECORDED = FIXTURES / "recorded"


def saved(tmp_path, text):
    (tmp_path / "table").write_text(text, "utf-8")
    return tmp_path / "table"


def figures(found):
    return found.direction, found.latencies_ms.tolist(), found.lost


@pytest.mark.parametrize("name", ["measured.xlsx", "seq_wraps.csv", "summary_rows.csv", "both_directions.csv"])
def test_the_same_forty_packets(name):
    assert figures(read_measurement(RECORDED / name, "UL")) == figures(read_measurement(RECORDED / "measured.csv"))


@pytest.mark.parametrize(
    ("numbers", "received", "lost", "duplicates"),
    [
        ([65534, 65535, 1, 2], 4, 1, 0),
        ([65534, 0, 65535, 1], 4, 0, 0),
        ([2**32 - 1, 0, 1], 3, 0, 0),
        ([32766, 32767, -32768], 3, 0, 0),
        ([number % 256 for number in range(600) if number != 300], 599, 1, 0),
        ([number % 4096 for number in range(4000, 4200)][::-1], 200, 0, 0),
        ([*range(40), *range(40)], 80, 0, 0),
        ([*range(1000), *range(1, 9)], 1008, 0, 0),
        ([*range(5000, 5010), 0, 1, 3], 13, 1, 0),
        ([0, 1, 2, 1, 3, 5, 4], 6, 0, 1),
        ([*range(0, 60, 2), 62], 31, 1, 0),
    ],
    ids=range(11),
)
def test_counters_wrap_and_start_again(tmp_path, numbers, received, lost, duplicates):
    found = read_measurement(saved(tmp_path, "seq,latency_ms\n" + "".join(f"{number},5\n" for number in numbers)))
    assert (len(found.latencies_ms), found.lost, found.duplicates) == (received, lost, duplicates)


ROWS = "".join(f"{number},{number + 1}.5\n" for number in range(12))
VALUES = [number + 1.5 for number in range(12)]


@pytest.mark.parametrize(
    "text",
    [
        f"seq,latency_ms\n{ROWS}\nAverage:,7\nMax,12.5\nStd dev,3.6\n99th percentile,12\n",
        f"packet,latency_ms\nMean,7\n{ROWS}",
        f"packet,latency_ms\n{ROWS},84\n",
        f"packet,latency_ms\n{ROWS}Yhteensä,84\np99,12.4\n",
        f"seq,latency_ms\n{ROWS[:12]}seq,latency_ms\n{ROWS[12:]}",
        "latency_ms\n" + "".join(f"{value}\n" for value in VALUES) + "\n84\n7\n",
        "latency_ms,mode\n" + "".join(f"{value},max\n" for value in VALUES) + "84,Total\n",
        "mode,seq,latency_ms\n" + "".join(f"max,{row}\n" for row in ROWS.split()) + ",Total,84\n",
        "packet,latency_ms\n" + "".join(f"p{88 + index},{value} ms\n" for index, value in enumerate(VALUES)),
        "direction,latency_ms\n" + "".join(f"UL,{value}\n" for value in VALUES) + "UL avg,7\nUplink delay max,12.5\n",
    ],
    ids=range(10),
)
def test_a_summary_row_is_no_packet(tmp_path, text):
    assert figures(read_measurement(saved(tmp_path, text))) == ("UL", VALUES, 0)


@pytest.mark.parametrize(
    ("text", "asked", "expected"),
    [
        ("link,latency_ms\nDownlink,2\ndownlink,3\n", None, ("DL", [2, 3], 0)),
        ("seq,dir,latency_ms\n0,up,6\n0,down,2\n1,up,7\n2,down,3\n", "DL", ("DL", [2, 3], 1)),
        ("seq,is_uplink,latency_ms\n0,1,6\n1,0,2\n2,1,\n3,0,3\n", "UL", ("UL", [6], 1)),
        ("Latency DL (ms),Latency UL (ms)\n2,6\n", "UL", ("UL", [6], 0)),
        ("downlink_delay_us\n2000\n", None, ("DL", [2], 0)),
        ("seq,latency\n,us\n0,2000\n", None, ("UL", [2], 0)),
        ('seq,latency_us\n0,"1,000"\n1,"2,000.5"\n', None, ("UL", [1, 2.0005], 0)),
        ("seq;latency_us\n0;1.000\n1;2.000,5\n2;3 000\n", None, ("UL", [1, 2.0005, 3], 0)),
        ("ping_ms\n20\n", None, ("RTT", [20], 0)),
        ("delay_variation_ms,e2e_delay_ms\n1,6\n", None, ("UL", [6], 0)),
        ("ue,seq,latency_ms\na,0,5\nb,0,6\na,2,7\nb,1,8\n", None, ("UL", [5, 6, 7, 8], 1)),
        ("rtt_ms,status\n20,ok\n1000,timeout\n", None, ("RTT", [20], 1)),
        ("icmp.seq\ticmp.resptime\n1\t\n1\t20.5\n\t\n2\t\n3\t\n3\t21\n", None, ("RTT", [20.5, 21], 1)),
        ("frame.time_epoch\ttcp.analysis.ack_rtt\n5\t\n6\t0.02\n", None, ("RTT", [20], 0)),
    ],
)
def test_what_the_columns_say(tmp_path, text, asked, expected):
    assert figures(read_measurement(saved(tmp_path, text), asked)) == expected


@pytest.mark.parametrize(
    ("text", "asked", "says"),
    [
        ("direction,latency_ms\nUL,6\nDL,2\n", None, "Pick one with --direction"),
        ("direction,latency_ms\nDL,2\n", "UL", "none for UL"),
        ("direction,latency_ms\ntx,6\nrx,2\n", "UL", "row 2: direction is tx"),
        ("dl_latency_ms\n2\n", "UL", "no header names the UL latency"),
        ("percentile,latency_ms\n50,6\n99,9\n", None, "rows are no packets"),
        ("figure,latency_ms\nmean,6\nmax,9\n", None, "holds statistics"),
        ("latency_ms\nus\n6\n", None, "gives latency_ms the unit us"),
        ("seq latency_ms\n5 123\n", None, "no number"),
        ("latency_ms\n6 us\n", None, "no number"),
    ],
)
def test_a_table_that_could_be_misread(tmp_path, text, asked, says):
    with pytest.raises(slotproof.InputError, match=says):
        read_measurement(saved(tmp_path, text), asked)


def packets(path, direction="UL", **flow):
    found = read_trace(path, flow, direction, [])
    return list(zip((found.times_ns / 1e6).tolist(), found.sizes.tolist()))


WIRESHARK = '"No.","Time","Source","Destination","Protocol","Length","Info"\n'


@pytest.mark.parametrize(
    "text",
    [
        "time_ms,size_bytes,direction\n0,100,UL\n1,9000,DL\n20,200,UL\n",
        "frame.time_epoch\tframe.len\tip.len\n1700000000.5\t114\t100\n1700000000.51\t42\t\n1700000000.52\t214\t200\n",
        "frame.time_relative\tip.len\tipv6.plen\n0.000000000\t144,100\t\n0.020000000\t\t160\n",
        "frame.time_delta_displayed,udp.length\n0.5,80\n0.02,180\n",
        "frame.time_relative,ip.src,ip.dst,ip.len\n0,10.0.0.2,8.8.4.4,100\n0.01,8.8.4.4,10.0.0.2,900\n"
        "0.02,10.0.0.2,8.8.4.4,200\n",
        f'{WIRESHARK}1,0.0,10.0.0.2,8.8.4.4,UDP,100,"a, b"\n2,0.02,10.0.0.2,8.8.4.4,UDP,200,c\n',
        "timestamp,size\n2024-05-01T10:00:00.990Z,100\n2024-05-01T12:00:01.010+02:00,200\n",
        "time,size\n23:59:59.990,100\n00:00:00.010,200\n",
        f"time_us,size\n{2**32 - 5000},100\n15000,200\n",
        "time_ms,size_bytes\n0,100\n20,200\nTotal,300\n",
    ],
    ids=range(10),
)
def test_the_same_trace(tmp_path, text):
    assert packets(saved(tmp_path, text)) == [(0, 100), (20, 200)]


def test_a_trace_by_direction_and_from_tshark():
    assert packets(RECORDED / "trace_two_ways.csv") == packets(RECORDED / "trace_uplink.csv")
    assert packets(RECORDED / "tshark.csv") == packets(RECORDED / "trace_uplink.csv")
    assert {size for _, size in packets(RECORDED / "trace_two_ways.csv", "DL")} == {30000}


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the test"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_workbooks(tmp_path):
    rows = [["Run 1"], [], ["Seq", "Latency (ms)"], [0, 1.25], [1], [2, "2,5"], ["Total", "=SUM(B4:B6)"]]
    assert figures(read_measurement(workbook(tmp_path, Data=rows))) == ("UL", [1.25, 2.5], 1)
    path = workbook(tmp_path, Uplink=rows, Downlink=[["latency_ms"], [3]])
    assert figures(read_measurement(path, "DL")) == figures(read_measurement(f"{path}#Downlink")) == ("DL", [3], 0)
    with pytest.raises(slotproof.InputError, match="2 sheets"):
        read_measurement(path)
    with pytest.raises(slotproof.InputError, match=r"row 3: .* so that its formulas get values"):
        read_measurement(workbook(tmp_path, Data=[["latency_ms"], [3], ["=A2+1"]]))
    start = datetime.datetime(2024, 5, 1, 10)
    rows = [["Time", "Size"], [start, 100], [start + datetime.timedelta(milliseconds=20), 200]]
    assert packets(workbook(tmp_path, Data=rows)) == [(0, 100), (20, 200)]
    path.write_bytes(path.read_bytes()[:-99])
    with pytest.raises(slotproof.InputError, match="damaged"):
        packets(path)


@pytest.mark.parametrize(
    ("values", "direction"),
    [
        ([6, None, 7.5], "UL"),
        (np.array([6, np.nan, 7.5]), "UL"),
        (np.ma.masked_equal([6, 0, 7.5], 0), "UL"),
        (np.array([6000, "NaT", 7500], dtype="timedelta64[us]"), "UL"),
        ((datetime.timedelta(milliseconds=6), None, datetime.timedelta(microseconds=7500)), "UL"),
        (pandas.Series([6000, None, 7500], index=[5, 3, 1], name="rtt_us", dtype="Int64"), "RTT"),
        (pandas.to_timedelta(pandas.Series([6, None, 7.5]), unit="ms"), "UL"),
        (pandas.DataFrame({"dl_ms": [6, None, 7.5]}), "DL"),
    ],
    ids=range(8),
)
def test_latencies_in_python(values, direction):
    assert figures(read_measurement(values)) == (direction, [6, 7.5], 1)


@pytest.mark.parametrize("values", [5, None, [], ["6 ms"], [True], [[1, 2]], np.ones((2, 2)), {1: 2}, [-1], [np.inf]])
def test_what_is_no_row_of_latencies(values):
    with pytest.raises(slotproof.InputError, match=r"^measured"):
        read_measurement(values)


def test_compare_takes_a_list():
    assert slotproof.compare({"cell": WORKED}, measured=[6, 7, 8] * 12, direction="DL", samples=500).packets == 36
