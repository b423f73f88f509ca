"""Translated pings, and losses by direction."""

import json

import pytest
from helpers import FIXTURES

from slotproof.specs.recorded.measurements import read_measurement

RECORDED = FIXTURES / "recorded"


def measured(tmp_path, data, direction=None):
    (tmp_path / "ping").write_bytes(data)
    return read_measurement(tmp_path / "ping", direction)


@pytest.mark.parametrize(
    ("name", "received", "lost"),
    [("windows-french", 32, 4), ("windows-japanese", 36, 0), ("windows-break", 36, 0), ("linux-german", 36, 0)],
)
def test_whole_runs(name, received, lost):
    found = read_measurement(RECORDED / f"ping-{name}.txt")
    assert (len(found.latencies_ms), found.lost, int(found.latencies_ms.max())) == (received, lost, 10)


# By the console's code page: a reply, a timeout, and the totals.
WINDOWS = {
    "cp437": ("Reply from fd00::1: time={}ms ", "General failure.", "Packets: Sent = {}, Received = {}, Lost = {} (3%"),
    "cp850": (
        "Antwort von 10.0.0.1: Bytes=32 Zeit={}ms TTL=64",
        "Zeitüberschreitung der Anforderung.",
        "Pakete: Gesendet = {}, Empfangen = {}, Verloren = {}\n(33% Verlust),",
    ),
    "cp866": (
        "Ответ от 10.0.0.1: число байт=32 время={}мс TTL=64",
        "Превышен интервал ожидания для запроса.",
        "Пакетов: отправлено = {}, получено = {}, потеряно = {}\n(33% потерь)",
    ),
    "cp932": (
        "10.0.0.1 からの応答: バイト数 =32 時間 ={}ms TTL=64",
        "要求がタイムアウトしました。",
        "パケット数: 送信 = {}、受信 = {}、損失 = {} (33% の損失)、",
    ),
    "gbk": (
        "来自 10.0.0.1 的回复: 字节=32 时间={}ms TTL=64",
        "请求超时。",
        "数据包: 已发送 = {}，已接收 = {}，丢失 = {} (33% 丢失)，",
    ),
}


@pytest.mark.parametrize("page", WINDOWS)
def test_windows_in_any_language(tmp_path, page):
    reply, timeout, totals = WINDOWS[page]
    lines = f"{reply.format(12)}\n{timeout}\n{reply.format(15)}\n"
    run = f"{lines}\nPing 10.0.0.1:\n{totals.format(3, 2, 1)}\nMinimum = 12ms, Maximum = 15ms, Average = 13ms\n"
    for text, runs in ((lines, 1), (run, 1), (run * 2, 2), (run + lines, 2), (run + lines + totals.format(6, 4, 2), 2)):
        for encoding in (page, "utf-8"):
            found = measured(tmp_path, text.encode(encoding))
            assert (found.latencies_ms.tolist(), found.lost) == ([12, 15] * runs, runs), (text, encoding)


@pytest.mark.parametrize(
    ("reply", "summary"),
    [
        ("64 bajtů od h: pořadí={} TTL=64 čas={} ms", "4 paketů odesláno, 2 přijato, +1 duplikátů, 50% ztráta"),
        ("64 バイト応答 送信元 h: icmp_seq={} ttl=64 時間={} ミリ秒", "送信パケット数 4, 受信パケット数 2, 損失 50%"),
        ("64 字节，来自 h: icmp_seq={} ttl=64 时间={} 毫秒", "已发送 4 个包， 已接收 2 个包, 50% 包丢失"),
        ("64 bayt, h'den: icmp_seq={} ttl=64 zaman={} ms", "2/3 paket, %33 kayıp\n4 paket iletildi, 2 alındı, %50"),
    ],
)
def test_iputils_in_any_language(tmp_path, reply, summary):
    lines = [reply.format(1, "12,5"), reply.format(1, 13), reply.format(3, 20), summary]
    found = measured(tmp_path, "\n".join(lines).encode())
    assert (found.latencies_ms.tolist(), found.lost, found.duplicates) == ([12.5, 20], 2, 1)
    assert found.sizes.tolist() == [84, 84]


def test_irtt_tells_its_losses_apart(tmp_path):
    def losses(content):
        data = content.encode() if isinstance(content, str) else json.dumps(content).encode()
        return [measured(tmp_path, data, way).lost for way in ("UL", "DL", "RTT")], measured(
            tmp_path, data
        ).lost_each_way

    content = json.loads((RECORDED / "irtt-replies-lost.json").read_text())
    assert losses(content) == ([0, 4, 4], (0, 4))
    lost = [trip for trip in content["round_trips"] if trip["lost"] != "false"]
    lost[0]["lost"] = "true_up"
    assert losses(content | {"stats": {}}) == ([1, 3, 4], (1, 3))
    lost[1]["lost"] = "true"
    assert losses(content | {"stats": {}}) == ([4, 4, 4], None)
    assert losses(content | {"stats": {"packets_sent": 36, "server_packets_received": 34}}) == ([2, 2, 4], (2, 2))
    text = "seq=0 rtt=9ms rd=2ms sd=7ms ipdv=n/a\npackets sent/received: 4/1\nserver packets received: 2/4\n"
    assert losses(text) == ([2, 1, 3], (2, 1))
    assert measured(tmp_path, text.encode(), "UL").latencies_ms.tolist() == [7]
