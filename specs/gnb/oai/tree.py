"""Where an OAI file keeps its keys."""

from fractions import Fraction

from slotproof.specs.gnb.document import Key

GNB: tuple[Key, ...] = ("gNBs", 0)
COMMON: tuple[Key, ...] = (*GNB, "servingCellConfigCommon", 0)
PATTERN2: tuple[Key, ...] = (*COMMON, "pattern2")
MAC: tuple[Key, ...] = ("MACRLCs", 0)
RADIO: tuple[Key, ...] = ("RUs", 0)
# By the index that the file holds.
PERIODS_MS = tuple(map(Fraction, ("0.5", "0.625", "1", "1.25", "2", "2.5", "5", "10", "3", "4")))
# They follow the fields of `Part`, with the period as an index. The keys of pattern2 end in 2.
TDD_KEYS = (
    "dl_UL_TransmissionPeriodicity",
    "nrofDownlinkSlots",
    "nrofDownlinkSymbols",
    "nrofUplinkSlots",
    "nrofUplinkSymbols",
)
SL_AHEAD_OVER_LEAD = 2
PRACH_KEY = "prach_ConfigurationIndex"
SSB_KEY = "ssb_PositionsInBurst_Bitmap"
PORT_KEYS = ("pdsch_AntennaPorts_N1", "pdsch_AntennaPorts_N2", "pdsch_AntennaPorts_XP")
POSITION_KEYS = ("positionX-r17", "positionY-r17", "positionZ-r17")
